// Sends the chosen file for a preview, and again to store it. The service words both replies.

const form = document.getElementById("import");
const file = document.getElementById("file");
const options = document.getElementById("options");
const status = document.getElementById("status");
const problem = document.getElementById("problem");
const outcome = document.getElementById("outcome");
let latest;
let storing = false;

function say(place, text) {
  place.textContent = text;
  place.hidden = !text;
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
  if (!file.files.length) return say(problem, "Choose a file first.");
  const body = (latest = new FormData(form));
  body.set("step", step);
  storing = step === "store";
  // What is stored must be what was previewed, so the old preview and its button go at once.
  if (!storing) outcome.replaceChildren();
  say(problem, "");
  say(status, storing ? "Storing the file…" : "Reading the file…");
  const result = await post(body).catch((error) => error);
  if (body !== latest) return;
  storing = false;
  say(status, "");
  if (result instanceof Error) {
    say(problem, result.message);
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
  if (!storing && file.files.length) say(status, "Preview again to see what the options change.");
});

// The whole page takes a drop: one that misses would make the browser open the file.
const zone = form.querySelector(".drop");
for (const kind of ["dragover", "dragleave", "drop"]) {
  addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.toggle("over", kind === "dragover");
    if (kind !== "drop") return;
    if (event.dataTransfer.files.length > 1) return say(problem, "Drop one file, or a zip of several.");
    file.files = event.dataTransfer.files;
    send("preview");
  });
}
