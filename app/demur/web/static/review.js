// The review page by keyboard. It posts the page's own forms, and swaps in the page that comes back.

// A task takes no verdict until it has been on show, with no key pressed, for this long. A
// judgement: longer than a double click or a bounce, and shorter than anyone takes to read.
const SETTLE_MILLISECONDS = 300;

const $ = (id) => document.getElementById(id);
const desk = $("desk");
let busy = false;
let timer;

/** Start the wait again, so that a run of presses never reaches a task that came up during it. */
function settle() {
  desk.classList.remove("ready");
  clearTimeout(timer);
  if (!busy) timer = setTimeout(() => desk.classList.add("ready"), SETTLE_MILLISECONDS);
}

async function show() {
  busy = true;
  settle();
  desk.classList.add("scripted");
  filterClasses();
  if (document.activeElement !== $("note")) returnFocus();
  if (desk.getBoundingClientRect().top < 0) desk.scrollIntoView();
  await Promise.all([...desk.querySelectorAll("img")].map(loaded));
  // No frame comes while the tab is hidden.
  await new Promise(requestAnimationFrame);
  busy = false;
  settle();
}

function loaded(image) {
  return image.decode().catch(() => {
    const textContent = "The image could not be loaded. Reload the page, rather than guess.";
    image.replaceWith(Object.assign(document.createElement("p"), { className: "notice warn", textContent }));
  });
}

function returnFocus() {
  ($("find") ?? $("subject")).focus({ preventScroll: true });
}

async function send(form, button) {
  const body = new URLSearchParams(new FormData(form, button));
  const noted = $("note")?.value.length;
  returnFocus();
  const reply = await fetch(form.action, { method: "POST", body }).catch(() => null);
  const page = new DOMParser().parseFromString((await reply?.text().catch(() => "")) ?? "", "text/html");
  const next = page.getElementById("desk");
  const problem = page.querySelector("[role=alert]:not([hidden])")?.textContent;
  $("problem").textContent = problem ?? (next ? "" : "The service did not answer. Try that again.");
  $("problem").hidden = !$("problem").textContent;
  if (!next) return $("problem").scrollIntoView({ block: "nearest" });
  // A note that was begun while waiting goes on, or its next letters would be taken for verdicts.
  const begun = document.activeElement === $("note") ? $("note").value.slice(noted) : null;
  desk.replaceChildren(...next.childNodes);
  if (begun !== null && $("note")) {
    $("note").value += begun;
    $("note").focus();
  }
  history.replaceState(null, "", reply.url);
  $("said").textContent = $("last")?.textContent ?? "";
}

desk.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (!desk.classList.contains("ready")) return settle();
  busy = true;
  settle();
  await send(event.target, event.submitter);
  show();
});

/** Show the classes that hold the typed text, and mark the best match for Enter. */
function filterClasses() {
  if (!$("find")) return;
  const typed = $("find").value.trim().toLowerCase();
  const buttons = [...$("classes").children];
  const name = (button) => button.firstElementChild.textContent.toLowerCase();
  for (const button of buttons) button.hidden = !name(button).includes(typed);
  const matches = buttons.filter((button) => !button.hidden);
  const best = matches.find((it) => name(it) === typed) ?? matches.find((it) => name(it).startsWith(typed));
  mark(typed ? (best ?? matches[0]) : matches.find((it) => it.classList.contains("crowds")));
}

function mark(button) {
  desk.querySelector(".marked")?.classList.remove("marked");
  button?.classList.add("marked");
  $("classes").scrollTop = button ? button.offsetTop - $("classes").clientHeight / 2 : 0;
  $("match").textContent = button ? `Enter gives “${button.firstElementChild.textContent}”.` : "";
}

/** True if the key was one of the search box's own. */
function pressInSearch({ key, repeat }) {
  const matches = [...$("classes").children].filter((button) => !button.hidden);
  const marked = desk.querySelector(".marked");
  const step = { ArrowDown: 1, ArrowUp: -1 }[key];
  if (step) mark(matches[matches.indexOf(marked) + step] ?? marked);
  else if (key !== "Enter") return false;
  else if (repeat) settle();
  else marked?.click();
  return true;
}

/** The key that was meant as a shortcut, if any. While typing, a letter needs Alt. */
function shortcut({ key, code, altKey, target }) {
  if (altKey) return ["KeyN", "KeyP", "KeyU"].includes(code) ? code.at(-1) : null;
  if (target === $("find")) return key === "?" && !target.value ? key : null;
  return target.closest("textarea") ? null : key.toUpperCase();
}

document.addEventListener("keydown", (event) => {
  if (!desk.classList.contains("ready")) settle();
  if (event.ctrlKey || event.metaKey || event.isComposing) return;
  if (event.key === "Escape") return returnFocus();
  if (event.target === $("find") && pressInSearch(event)) return event.preventDefault();
  const key = shortcut(event);
  const control = [...desk.querySelectorAll("[data-key]")].find((it) => it.dataset.key === key);
  if (!control) return;
  event.preventDefault();
  if (event.repeat) settle();
  else if (control.matches("textarea")) control.focus();
  else if (!control.matches("audio")) control.click();
  else if (control.paused) control.play().catch(() => {});
  else control.pause();
});
desk.addEventListener("input", ({ target }) => target === $("find") && filterClasses());

show();
