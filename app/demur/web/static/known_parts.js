// An answer for each microtask, as gold or as a verdict: its branches, and on the review page its keys.

const desk = document.getElementById("desk");
const groups = () => [...document.querySelectorAll(".known")];
const shown = () => groups().filter((group) => !group.hidden);
const checked = (group) => [...group.elements].filter((input) => input.checked).map((input) => input.value);
const isOption = (value) => value.startsWith("=");
const takesMore = (group) => group.elements[0].type === "checkbox" && checked(group).every(isOption);
const firstUnanswered = () => shown().find((group) => !checked(group).length);

/** The microtask that a key answers. */
function current() {
  return shown().find((group) => group.contains(document.activeElement)) ?? firstUnanswered() ?? shown().at(-1);
}

/** Hide what the answers rule out. An answer that is not known rules nothing out. */
function update() {
  const byName = new Map(groups().map((group) => [group.name, group]));
  for (const group of groups()) {
    group.hidden = group.disabled = Object.entries(JSON.parse(group.dataset.when)).some(([name, wanted]) => {
      const given = checked(byName.get(name)).filter((value) => value !== "unknown");
      return byName.get(name).hidden || (given.length > 0 && !given.some((value) => wanted.includes(value)));
    });
  }
  const marked = current();
  for (const group of groups()) group.classList.toggle("current", group === marked);
}

function moveOn() {
  (firstUnanswered() ?? document.getElementById("save")).focus();
}

/** True if the key was one of these. */
function press({ key, target }) {
  const group = current();
  const input = [...group.elements].find((it) => it.getAttribute("aria-keyshortcuts") === key.toUpperCase());
  if (input) {
    input.click();
    if (takesMore(group)) group.focus();
    else moveOn();
  } else if (key === "Backspace") {
    shown()[Math.max(shown().indexOf(group) - (target.id === "save" ? 0 : 1), 0)].focus();
  } else if (key === "Enter" && !target.closest("a, audio, button")) {
    if (firstUnanswered()) moveOn();
    else document.getElementById("save").click();
  } else {
    return false;
  }
  return true;
}

document.addEventListener("change", ({ target }) => {
  const group = target.closest(".known");
  if (!group) return;
  // "None of these" and the choice of no answer each stand alone.
  for (const other of group.elements) {
    if (target.checked && other !== target && !(isOption(target.value) && isOption(other.value))) other.checked = false;
  }
  update();
});
document.addEventListener("focusin", update);

desk?.addEventListener("click", ({ target }) => {
  if (!target.closest("#agree") || !desk.classList.contains("ready")) return;
  for (const input of desk.querySelectorAll(".known input")) input.checked = "crowds" in input.dataset;
  update();
  moveOn();
});
document.addEventListener("keydown", (event) => {
  if (!desk || !groups().length || event.target.closest("textarea")) return;
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
  // Keys that are held or hurried must not reach the next microtask, or the next task.
  const waits = event.repeat || !desk.classList.contains("ready");
  if (waits ? event.key === "Enter" : press(event)) event.preventDefault();
});

update();
