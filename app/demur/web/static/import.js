// Sends the chosen file for a preview, and again to store it. The service renders both replies.

const form = document.getElementById("import");
const file = document.getElementById("file");
const options = document.getElementById("options");
const status = document.getElementById("status");
const problem = document.getElementById("problem");
const outcome = document.getElementById("outcome");
let latest;
let storing = false;

function setText(element, text) {
  element.textContent = text;
  element.hidden = !text;
}

async function post(body) {
  const headers = { "X-CSRF-Token": form.elements.csrf.value };
  const reply = await fetch(location.pathname, { method: "POST", headers, body }).catch(() => {
    throw new Error("The file could not be sent. If it has changed, choose it again.");
  });
  const page = new DOMParser().parseFromString(await reply.text(), "text/html");
  // A preview that stops still has its choices to show.
  if (reply.ok || page.querySelector("[data-fields]")) return page.body;
  throw new Error(page.querySelector("[role=alert]")?.textContent ?? `The service answered ${reply.status}.`);
}

// Sets every option. One that the JSON lacks is emptied.
function fill(json) {
  const values = JSON.parse(json);
  for (const field of options.querySelectorAll("input, select")) {
    if (field.type === "checkbox") field.checked = field.name in values;
    else field.value = values[field.name] ?? "";
  }
}

// What is stored must be what was previewed.
function outdate() {
  outcome.querySelector("[value=store]")?.setAttribute("disabled", "");
}

async function send(step, more = {}) {
  if (storing) return;
  if (!file.files.length) return setText(problem, "Choose a file first.");
  const body = (latest = new FormData(form));
  for (const [name, value] of Object.entries({ step, ...more })) body.set(name, value);
  storing = step === "store";
  if (!storing) outdate();
  setText(problem, "");
  setText(status, storing ? "Storing the file…" : "Reading the file…");
  const result = await post(body).catch((error) => error);
  if (body !== latest) return;
  storing = false;
  setText(status, "");
  if (result instanceof Error) {
    if (step !== "store") outcome.replaceChildren();
    setText(problem, result.message);
    return problem.scrollIntoView({ block: "nearest" });
  }
  show(result, "changed" in more && `role-${more.changed}`);
}

function show(result, menu) {
  const fields = result.querySelector("[data-fields]")?.dataset.fields;
  if (fields) fill(fields);
  // An option that is in force is never out of sight.
  const more = options.querySelector("details");
  more.open ||= [...more.querySelectorAll("input, select")].some((field) => field.value);
  outcome.replaceChildren(...result.childNodes);
  ((menu && document.getElementById(menu)) || outcome).focus();
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  send(event.submitter.value);
});
// Left alone, Enter would press the form's first button, which stores.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("#options :is(input, select), [name=role]")) return;
  event.preventDefault();
  if (options.contains(event.target)) send("preview");
});
form.addEventListener("click", (event) => {
  const choice = event.target.closest("[data-choice]")?.dataset.choice;
  if (!choice || storing) return;
  fill(choice);
  if (file.files.length) send("preview");
});
form.addEventListener("change", ({ target }) => {
  if (target === file) previewAfresh();
  else if (target.name === "role") send("preview", target.dataset);
  else if (target.matches("select, [type=checkbox]") && file.files.length) send("preview");
});
options.addEventListener("input", () => {
  latest = storing ? latest : null;
  outdate();
  if (!storing && file.files.length) setText(status, "Preview again to see what the options change.");
});

function previewAfresh() {
  if (!storing) outcome.replaceChildren();
  send("preview");
}

// The whole page accepts a dropped file. Otherwise a near miss would make the browser open it.
const zone = form.querySelector(".drop");
for (const kind of ["dragover", "dragleave", "drop"]) {
  addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.toggle("over", kind === "dragover");
    if (kind !== "drop") return;
    if (event.dataTransfer.files.length > 1) return setText(problem, "Drop one file, or a zip of several.");
    file.files = event.dataTransfer.files;
    previewAfresh();
  });
}
