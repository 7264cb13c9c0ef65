// The editor of questions that each get a label: their options, and the answers that lead to them.

const list = document.getElementById("parts");
const addButton = document.getElementById("add-part");
const earlier = JSON.parse(list.dataset.earlier);
let lastNumber = earlier.length;

const control = (item, name) => item.querySelector(`[data-name=${name}]`);

function addPart({ number = lastNumber + 1, when = [], after = "", ...typed } = {}) {
  const item = document.getElementById("part").content.firstElementChild.cloneNode(true);
  lastNumber = Math.max(lastNumber, Number(number) || 0);
  // Kept apart from the controls, so that an option that is retyped gets its tick back.
  Object.assign(item, { number: String(number), follows: after, when: new Set(when) });
  for (const field of item.querySelectorAll("[data-name]")) {
    field.name = `${field.dataset.name}-${number}`;
    if (typed[field.dataset.name]) field.value = typed[field.dataset.name];
  }
  control(item, "after").addEventListener("input", ({ target }) => {
    item.follows = target.value;
    item.when.clear();
  });
  item.querySelector("button").addEventListener("click", () => {
    item.remove();
    addButton.focus();
    changed();
  });
  list.append(item);
  return item;
}

function optionsOf(item) {
  if (control(item, "type").value === "yes-no") return ["yes", "no"];
  return [...new Set(control(item, "options").value.split("\n").map((line) => line.trim()).filter(Boolean))];
}

function draw() {
  const before = earlier.map(([title, options], position) => ({ number: String(position + 1), title, options }));
  for (const item of list.children) {
    for (const title of item.querySelectorAll("legend, .number")) title.textContent = `Question ${before.length + 1}`;
    const type = control(item, "type").value;
    control(item, "options").parentNode.hidden = type === "yes-no";
    item.querySelector(".options-title").textContent =
      type === "ordered" ? "Grades, one on each line, from the lowest" : "Options, one on each line";
    drawBranch(item, before);
    before.push({ number: item.number, title: `question ${before.length + 1}`, options: optionsOf(item) });
  }
}

function drawBranch(item, before) {
  const menu = control(item, "after");
  const parent = before.find(({ number }) => number === item.follows);
  menu.parentNode.hidden = !before.length;
  item.querySelector(".branch").hidden = !parent;
  // Drawing again would take the focus from the control that is in use.
  if (document.activeElement !== menu) {
    const choices = before.map(({ number, title }) => new Option(`Only after ${title}`, number));
    menu.replaceChildren(new Option("Always", ""), ...choices);
    menu.value = parent?.number ?? "";
  }
  item.querySelector(".ticks").replaceChildren(...(parent?.options ?? []).map((option) => tick(item, option)));
}

function tick(item, option) {
  const box = Object.assign(document.createElement("input"), {
    type: "checkbox",
    name: `when-${item.number}`,
    value: encodeURIComponent(option.toWellFormed()),
    checked: item.when.has(option),
  });
  box.addEventListener("change", () => item.when[box.checked ? "add" : "delete"](option));
  const label = document.createElement("label");
  label.append(box, option);
  return label;
}

function changed() {
  list.dispatchEvent(new Event("input", { bubbles: true }));
}

list.addEventListener("input", ({ target }) => target.type === "checkbox" || draw());
addButton.addEventListener("click", () => {
  addPart().querySelector("input").focus();
  changed();
});

const typed = JSON.parse(list.dataset.typed);
for (const part of typed.length ? typed : [{}]) addPart(part);
draw();
