"use strict";
for (const box of document.querySelectorAll(".explorer")) {
  const numbers = JSON.parse(box.querySelector("script").textContent);
  const [threshold, prevalence] = box.querySelectorAll("input");
  const stated = ([estimate, ...limits]) => {
    const [lower, upper] = limits.sort((a, b) => a - b).map((limit) => limit.toFixed(3));
    return `${estimate.toFixed(3)} (${lower} to ${upper})`;
  };
  const update = () => {
    const at = threshold.valueAsNumber;
    const prior = numbers.prevalence[prevalence.valueAsNumber];
    // Bayes' theorem: the probability of disease after a result with this likelihood ratio.
    const after = (ratio) => (prior * ratio) / (prior * ratio + 1 - prior);
    const shown = {
      threshold: numbers.threshold[at],
      prevalence: prior,
      tp: numbers.tp[at],
      tn: numbers.tn[at],
      sensitivity: stated(numbers.sensitivity[at]),
      specificity: stated(numbers.specificity[at]),
      ppv: stated(numbers.lr_positive[at].map(after)),
      npv: stated(numbers.lr_negative[at].map((ratio) => 1 - after(ratio))),
    };
    for (const cell of box.querySelectorAll("[data-show]")) cell.textContent = shown[cell.dataset.show];
    threshold.setAttribute("aria-valuetext", shown.threshold);
    prevalence.setAttribute("aria-valuetext", shown.prevalence);
  };
  for (const slider of [threshold, prevalence]) {
    slider.hidden = false;
    slider.addEventListener("input", update);
  }
  update();
}
