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
  const html = await reply.text();
  if (reply.ok) return html;
  const alert = new DOMParser().parseFromString(html, "text/html").querySelector("[role=alert]");
  throw new Error(alert?.textContent ?? `The service answered ${reply.status}.`);
}

async function send(step) {
  if (storing) return;
  if (!file.files.length) return setText(problem, "Choose a file first.");
  const body = (latest = new FormData(form));
  body.set("step", step);
  storing = step === "store";
  // What is stored must be what was previewed, so remove the old preview and its button now.
  if (!storing) outcome.replaceChildren();
  setText(problem, "");
  setText(status, storing ? "Storing the file…" : "Reading the file…");
  const result = await post(body).catch((error) => error);
  if (body !== latest) return;
  storing = false;
  setText(status, "");
  if (result instanceof Error) {
    setText(problem, result.message);
    return problem.scrollIntoView({ block: "nearest" });
  }
  outcome.innerHTML = result;
  outcome.focus();
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  send(event.submitter.value);
});
// Left alone, Enter would press the form's first button, which stores.
options.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  send("preview");
});
file.addEventListener("change", () => send("preview"));
options.addEventListener("input", () => {
  latest = storing ? latest : null;
  outcome.querySelector("button")?.setAttribute("disabled", "");
  if (!storing && file.files.length) setText(status, "Preview again to see what the options change.");
});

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
    send("preview");
  });
}
