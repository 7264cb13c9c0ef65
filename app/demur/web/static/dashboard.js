// Behaviour that any page of the dashboard can turn on with a data attribute.

// How often a page that waits for a job reloads. A judgement.
const RELOAD_MILLISECONDS = 3000;

for (const button of document.querySelectorAll("[data-copy]")) {
  button.addEventListener("click", async () => {
    const input = document.getElementById(button.dataset.copy);
    input.select();
    try {
      await navigator.clipboard.writeText(input.value);
      button.textContent = "Copied";
    } catch {
      // Plain HTTP has no clipboard.
      button.textContent = "Press Ctrl+C";
    }
  });
}

// An action that cannot be undone needs a second click to confirm it.
for (const button of document.querySelectorAll("[data-confirm]")) {
  const label = button.firstChild;
  const original = label.textContent;
  let confirming = false;
  button.addEventListener("click", (event) => {
    if (confirming) return;
    event.preventDefault();
    confirming = true;
    label.textContent = button.dataset.confirm;
  });
  button.addEventListener("blur", () => {
    confirming = false;
    label.textContent = original;
  });
}

if (document.querySelector("[data-reload]")) {
  setTimeout(() => location.reload(), RELOAD_MILLISECONDS);
}

// On a phone the tabs scroll, and the current one may be out of sight.
const tab = document.querySelector(".tabs [aria-current]");
if (tab) tab.parentNode.scrollLeft = tab.offsetLeft - innerWidth / 2;

// One at a time, since each may cost the service a refit.
for (const target of document.querySelectorAll("[data-load]")) {
  const reply = await fetch(target.dataset.load, { redirect: "manual" }).catch(() => null);
  if (reply?.ok) target.innerHTML = await reply.text().catch(() => "");
}
