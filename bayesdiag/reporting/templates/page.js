"use strict";
// The report page's script: it prepares the page for printing, and drives the explorer's sliders.

// Open every collapsed section for printing, and close it again afterwards.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  for (const section of folded) section.open = true;
});
addEventListener("afterprint", () => {
  for (const section of folded) section.open = false;
});

// Format a proportion and its two limits, in either order, as "68% (53% to 80%)". The rounding is
// that of `format_percentages` in inference/rounding.py, and a test checks that the two agree.
const stated = ([estimate, ...limits]) => {
  const [lower, upper] = limits.sort((a, b) => a - b);
  const magnitude = (value) => Math.floor(Math.log10(value));
  let decimals = Math.min(Math.max(1 - magnitude(2 * (upper - lower > 1e-12 ? upper - lower : 0.02)), 2), 8);
  const rarer = Math.min(estimate, 1 - estimate);
  if (rarer > 0 && rarer < 10 ** -decimals) decimals = Math.min(-magnitude(rarer), decimals + 3);
  const step = 10 ** -decimals;
  const percent = (proportion) => `${(100 * proportion).toFixed(Math.max(decimals - 2, 0))}%`;
  const text = (proportion) =>
    proportion > 0 && proportion < step / 2 ? `<${percent(step)}`
    : proportion < 1 && proportion > 1 - step / 2 ? `>${percent(1 - step)}`
    : percent(proportion);
  return text(lower) === text(upper) ? text(estimate) : `${text(estimate)} (${text(lower)} to ${text(upper)})`;
};

// The expected 2×2 table in whole people, as `natural_frequencies` in reporting/explorer.py.
const naturalFrequencies = (prevalence, sensitivity, specificity) => {
  const people = 10 ** Math.max(3, Math.ceil(Math.log10(10 / prevalence) - 1e-9));
  const diseased = Math.round(people * prevalence);
  const healthy = people - diseased;
  const [tp, tn] = [Math.round(diseased * sensitivity), Math.round(healthy * specificity)];
  return { people, diseased, healthy, tp, fn: diseased - tp, fp: healthy - tn, tn };
};

// Each explorer holds its data as JSON; `explorer_data` in reporting/explorer.py describes them.
for (const explorer of document.querySelectorAll(".explorer")) {
  const numbers = JSON.parse(explorer.querySelector("script").textContent);
  const sliders = [...explorer.querySelectorAll("input")];
  const icons = explorer.querySelector(".icons").children;
  const update = () => {
    // The index of each slider's stop. A yes/no test has no slider for the threshold.
    const index = { ...numbers.start, ...Object.fromEntries(sliders.map((slider) => [slider.name, slider.valueAsNumber])) };
    const prior = numbers.prevalence[index.prevalence];
    // Bayes' theorem: the probability of disease after a result with this likelihood ratio.
    const postTest = (ratio) => (prior * ratio) / (prior * ratio + 1 - prior);
    const moved = index.threshold !== numbers.start.threshold || index.prevalence !== numbers.start.prevalence;
    const shown = !moved ? numbers.shown : {
      ...Object.fromEntries(Object.entries(numbers.texts).map(([name, texts]) => [name, texts[index.threshold]])),
      prevalence: `${Number((100 * prior).toPrecision(10))}%`,
      ppv: stated(numbers.lr_positive[index.threshold].map(postTest)),
      npv: stated(numbers.lr_negative[index.threshold].map((ratio) => 1 - postTest(ratio))),
    };
    for (const cell of explorer.querySelectorAll("[data-show]")) cell.textContent = shown[cell.dataset.show];
    for (const slider of sliders) slider.setAttribute("aria-valuetext", shown[slider.name]);
    const people = naturalFrequencies(prior, numbers.sensitivity[index.threshold][0], numbers.specificity[index.threshold][0]);
    for (const cell of explorer.querySelectorAll("[data-people]")) {
      cell.textContent = people[cell.dataset.people].toLocaleString("en");
    }
    // Colour the icons in proportion to the four cells. Rounding the running total fills them all.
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
