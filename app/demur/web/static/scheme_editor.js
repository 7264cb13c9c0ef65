// The scheme editor: a tick for each class under each question, and the service's check as you go.

// The pause in typing after which the scheme is checked. A judgement.
const DEBOUNCE_MILLISECONDS = 200;

const form = document.getElementById("editor");
const list = document.getElementById("questions");
const classes = document.getElementById("classes");
const addButton = document.getElementById("add-question");
let lastNumber = 0;
let timer;
let latest;

function classNames() {
  return [...new Set(classes.value.split("\n").map((line) => line.trim()).filter(Boolean))];
}

function addQuestion({ id = "", question = "", yes = [] } = {}) {
  const item = document.getElementById("question").content.firstElementChild.cloneNode(true);
  item.dataset.number = ++lastNumber;
  // Kept apart from the ticks, so that a class that is retyped gets its tick back.
  item.yes = new Set(yes);
  for (const [name, value] of Object.entries({ id, question })) {
    Object.assign(item.querySelector(`[data-name=${name}]`), { name: `${name}-${lastNumber}`, value });
  }
  item.querySelector("button").addEventListener("click", () => {
    item.remove();
    addButton.focus();
    refresh();
  });
  list.append(item);
  drawTicks(item);
  return item;
}

function drawTicks(item) {
  const ticks = classNames().map((name) => {
    const box = Object.assign(document.createElement("input"), {
      type: "checkbox",
      name: `yes-${item.dataset.number}`,
      value: encodeURIComponent(name.toWellFormed()),
      checked: item.yes.has(name),
    });
    box.addEventListener("change", () => item.yes[box.checked ? "add" : "delete"](name));
    const label = document.createElement("label");
    label.append(box, name);
    return label;
  });
  item.querySelector(".ticks").replaceChildren(...(ticks.length ? ticks : ["…"]));
}

function refresh() {
  for (const part of form.querySelectorAll("[data-for]")) {
    part.hidden = !part.dataset.for.split(" ").includes(form.elements.kind.value);
  }
  [...list.children].forEach((item, position) => {
    for (const title of item.querySelectorAll("legend, .number")) {
      title.textContent = `Question ${position + 1}`;
    }
  });
  clearTimeout(timer);
  timer = setTimeout(check, DEBOUNCE_MILLISECONDS);
}

async function check() {
  const body = (latest = new URLSearchParams(new FormData(form)));
  const result = document.getElementById("check");
  const html = await fetch(`${form.action}/check`, { method: "POST", body })
    .then((reply) => (reply.ok ? reply.text() : null))
    .catch(() => null);
  if (body !== latest) return;
  if (html === null) result.textContent = "The scheme could not be checked just now.";
  else result.innerHTML = html;
}

classes.addEventListener("input", () => [...list.children].forEach(drawTicks));
form.addEventListener("input", refresh);
addButton.addEventListener("click", () => {
  addQuestion().querySelector("input").focus();
  refresh();
});

const typed = JSON.parse(form.dataset.questions);
for (const question of typed.length ? typed : [{}]) addQuestion(question);
refresh();
