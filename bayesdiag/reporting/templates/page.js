"use strict";
// Folded parts print in full.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  for (const part of folded) part.open = true;
});
addEventListener("afterprint", () => {
  for (const part of folded) part.open = false;
});

// As `percentages` in inference/rounding.py, which a test holds it to.
const stated = ([estimate, ...limits]) => {
  const [lower, upper] = limits.sort((a, b) => a - b);
  const magnitude = (value) => Math.floor(Math.log10(value));
  let decimals = Math.min(Math.max(1 - magnitude(2 * (upper - lower > 1e-12 ? upper - lower : 0.02)), 2), 8);
  const rarer = Math.min(estimate, 1 - estimate);
  if (rarer > 0 && rarer < 10 ** -decimals) decimals = Math.min(-magnitude(rarer), decimals + 3);
  const step = 10 ** -decimals;
  const percent = (share) => `${(100 * share).toFixed(Math.max(decimals - 2, 0))}%`;
  const text = (share) =>
    share > 0 && share < step / 2 ? `<${percent(step)}`
    : share < 1 && share > 1 - step / 2 ? `>${percent(1 - step)}`
    : percent(share);
  return text(lower) === text(upper) ? text(estimate) : `${text(estimate)} (${text(lower)} to ${text(upper)})`;
};

// As `natural_frequencies` in reporting/explorer.py.
const frequencies = (prevalence, sensitivity, specificity) => {
  const people = 10 ** Math.max(3, Math.ceil(Math.log10(10 / prevalence) - 1e-9));
  const diseased = Math.round(people * prevalence);
  const healthy = people - diseased;
  const [tp, tn] = [Math.round(diseased * sensitivity), Math.round(healthy * specificity)];
  return { people, diseased, healthy, tp, fn: diseased - tp, fp: healthy - tn, tn };
};

for (const box of document.querySelectorAll(".explorer")) {
  const numbers = JSON.parse(box.querySelector("script").textContent);
  const sliders = [...box.querySelectorAll("input")];
  const icons = box.querySelector(".icons").children;
  const update = () => {
    const at = { ...numbers.start, ...Object.fromEntries(sliders.map((one) => [one.name, one.valueAsNumber])) };
    const prior = numbers.prevalence[at.prevalence];
    // Bayes' theorem: the probability of disease after a result with this likelihood ratio.
    const after = (ratio) => (prior * ratio) / (prior * ratio + 1 - prior);
    const moved = at.threshold !== numbers.start.threshold || at.prevalence !== numbers.start.prevalence;
    const shown = !moved ? numbers.shown : {
      ...Object.fromEntries(Object.entries(numbers.texts).map(([name, each]) => [name, each[at.threshold]])),
      prevalence: `${Number((100 * prior).toPrecision(10))}%`,
      ppv: stated(numbers.lr_positive[at.threshold].map(after)),
      npv: stated(numbers.lr_negative[at.threshold].map((ratio) => 1 - after(ratio))),
    };
    for (const cell of box.querySelectorAll("[data-show]")) cell.textContent = shown[cell.dataset.show];
    for (const slider of sliders) slider.setAttribute("aria-valuetext", shown[slider.name]);
    const people = frequencies(prior, numbers.sensitivity[at.threshold][0], numbers.specificity[at.threshold][0]);
    for (const cell of box.querySelectorAll("[data-people]")) {
      cell.textContent = people[cell.dataset.people].toLocaleString("en");
    }
    let [icon, total] = [0, 0];
    for (const cell of ["tp", "fn", "fp", "tn"]) {
      total += people[cell];
      while (icon < Math.round((icons.length * total) / people.people)) icons[icon++].className = cell;
    }
  };
  for (const slider of sliders) {
    slider.hidden = false;
    slider.addEventListener("input", update);
  }
  update();
}
