"use strict";
// The app's script: it uploads files, keeps a form in step with its choices, follows a run's
// progress, and fits the frame to its report.

const root = new URL(".", document.currentScript.src);
const TYPING_PAUSE_MS = 120;

// Fetch, and show a notice for as long as the server does not answer.
const request = async (address, options) => {
  const notice = document.getElementById("offline");
  try {
    const response = await fetch(address, options);
    notice.hidden = true;
    return response;
  } catch (error) {
    notice.hidden = false;
    throw error;
  }
};

// The form's choices, for an address. A blank stays only to hold the place of a repeated field.
const choicesOf = (form) => {
  const data = new FormData(form);
  return new URLSearchParams([...data].filter(([name]) => name !== "answer" && data.getAll(name).some(Boolean)));
};

// What a part of the form offers, whatever has been entered in it.
const shapeOf = (element) => element.textContent + [...element.querySelectorAll("[aria-invalid]")].length;

// Make the children of `current` those of `fresh`. One whose shape is the same is left alone, so
// that it keeps the focus and whatever is being typed.
const reconcile = (current, fresh) => {
  const old = new Map([...current.children].map((child) => [child.dataset.key, child]));
  const wanted = [...fresh.children].map((child) => {
    const match = old.get(child.dataset.key);
    old.delete(child.dataset.key);
    if (match && "container" in child.dataset) {
      if (child.open) match.open = true;
      return reconcile(match, child);
    }
    return match && shapeOf(match) === shapeOf(child) ? match : child;
  });
  for (const child of [...current.children]) if (!wanted.includes(child)) child.remove();
  wanted.forEach((child, index) => {
    if (current.children[index] !== child) current.insertBefore(child, current.children[index] ?? null);
  });
  return current;
};

// Which fields there are depends on the choices, as a status column's labels do. The server decides.
const refresh = async (form) => {
  const choices = String(choicesOf(form));
  const response = await request(`?${choices}`);
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById(form.id);
  if (!fresh || choices !== String(choicesOf(form))) return; // A later refresh is on its way.
  const focused = document.activeElement;
  for (const element of fresh.querySelectorAll("[autofocus]")) element.autofocus = false;
  reconcile(form, fresh);
  if (!focused.isConnected) document.getElementById(focused.id)?.focus();
  form.removeAttribute("aria-busy");
};

// Reload the form with other files for one option, and without the choices that were the old data's.
const useFiles = (form, name, keys) => {
  let choices = choicesOf(form);
  if (name === "file" && choices.has("example")) choices = new URLSearchParams();
  const design = [...form.querySelectorAll("#unusable [name]")].map((input) => input.name);
  for (const stale of [name, "problem", ...(name === "file" ? ["sheet", ...design] : [])]) choices.delete(stale);
  for (const key of keys) choices.append(name, key);
  location.assign(`?${choices}`);
};

const upload = async (form, panel, name, content) => {
  const status = panel.querySelector(".status");
  const tell = (text, isError) => {
    status.textContent = text;
    status.classList.toggle("warning", isError);
    for (const folded of panel.querySelectorAll(":scope > details")) folded.open ||= folded.contains(status);
  };
  const limit = Number(panel.dataset.maxBytes);
  if (content.size > limit) {
    return tell(`${name} is past the limit of ${limit / 1e6} MB. Delete unused columns.`, true);
  }
  tell(`Reading ${name}…`, false);
  try {
    const response = await fetch(`${root}uploads?name=${encodeURIComponent(name)}`, { method: "POST", body: content });
    const { key, error } = await response.json();
    if (error) return tell(error, true);
    const kept = panel.querySelector(".keep input:checked") ? choicesOf(form).getAll(panel.dataset.name) : [];
    tell("", false); // Back may bring this page again as it is left.
    for (const input of panel.querySelectorAll("textarea, [type=file]")) input.value = "";
    useFiles(form, panel.dataset.name, [...kept, key]);
  } catch {
    tell(`${name} could not be read. Check that it is a file, and that the app is still running.`, true);
  }
};

const driveForm = (form) => {
  let timer;
  form.addEventListener("input", ({ target }) => {
    if (!target.name || target.name === "answer") return;
    // The address holds the choices, so that Back and Reload keep them.
    history.replaceState(null, "", `?${choicesOf(form)}`);
    // A field of a column that is no longer chosen will not be used, so it must go at once.
    for (const field of form.querySelectorAll("[data-each]")) {
      field.classList.toggle("stale", !new FormData(form).getAll(field.dataset.each).includes(field.dataset.column));
    }
    form.setAttribute("aria-busy", "true");
    clearTimeout(timer);
    timer = setTimeout(refresh, TYPING_PAUSE_MS, form);
  });
  const paste = (box) => upload(form, box.closest(".upload"), "pasted.txt", new Blob([box.value]));
  form.addEventListener("submit", (event) => {
    // Cells that were pasted but not yet read are the data that the user means.
    const unread = [...form.querySelectorAll("textarea")].find((box) => box.value.trim());
    if (unread) {
      event.preventDefault();
      return paste(unread);
    }
    // Back is to bring the choices, but not an error that has been dealt with.
    const choices = choicesOf(form);
    choices.delete("problem");
    const answer = new FormData(form).get("answer");
    if (answer) choices.append("answer", answer);
    history.replaceState(null, "", `?${choices}`);
  });
  form.addEventListener("change", ({ target }) => {
    const [file] = target.files ?? [];
    if (file) upload(form, target.closest(".upload"), file.name, file);
  });
  form.addEventListener("click", ({ target }) => {
    const panel = target.closest(".upload");
    if (target.matches(".remove")) useFiles(form, panel.dataset.name, []);
    if (target.matches(".paste")) paste(panel.querySelector("textarea"));
  });
  // A file that is dropped anywhere on the page is for the panel under it, or else for the first.
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      const panel = event.target.closest?.(".upload") ?? form.querySelector(".upload");
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      form.classList.toggle("dragging", type === "dragover");
      const [file] = event.dataTransfer.files;
      if (type === "drop" && panel && file) upload(form, panel, file.name, file);
    });
  }
};

// Each request waits a moment for the run to end. Its page then shows the result or the error.
const followRun = async (form) => {
  let isCancelled = false;
  form.addEventListener("submit", () => (isCancelled = true));
  while (!isCancelled) {
    const response = await request(form.dataset.progress);
    const news = response.ok ? await response.json() : { finished: true };
    if (news.finished) return isCancelled || location.replace(location.pathname);
    const [stage, bar] = [document.getElementById("stage"), form.querySelector("progress")];
    if (stage.textContent !== `${news.stage}…`) stage.textContent = `${news.stage}…`;
    if (news.fraction === null) bar.removeAttribute("value");
    else bar.value = news.fraction;
    document.getElementById("seconds").textContent = `${news.seconds} s`;
  }
};

// The frame grows with its report, so that the page has only one scroll bar.
const fitFrame = (frame) => {
  const fit = () => {
    const page = frame.contentDocument.documentElement;
    new ResizeObserver(() => (frame.style.height = `${Math.ceil(page.getBoundingClientRect().height) + 1}px`)).observe(page);
  };
  frame.addEventListener("load", fit);
  if (frame.contentDocument.readyState === "complete" && frame.contentDocument.querySelector("main")) fit();
};

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll("#choices").forEach(driveForm);
  document.querySelectorAll("#running").forEach(followRun);
  document.querySelectorAll("iframe").forEach(fitFrame);
});
