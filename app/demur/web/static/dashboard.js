// Small comforts that any page of the dashboard can ask for with a data attribute.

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

// What cannot be undone takes a second press.
for (const button of document.querySelectorAll("[data-confirm]")) {
  const words = button.firstChild;
  const usual = words.textContent;
  button.addEventListener("click", (event) => {
    if (words.textContent !== usual) return;
    event.preventDefault();
    words.textContent = button.dataset.confirm;
  });
  button.addEventListener("blur", () => (words.textContent = usual));
}

if (document.querySelector("[data-reload]")) {
  setTimeout(() => location.reload(), RELOAD_MILLISECONDS);
}

// On a phone the tabs scroll, and the current one may be out of sight.
const tab = document.querySelector(".tabs [aria-current]");
if (tab) tab.parentNode.scrollLeft = tab.offsetLeft - innerWidth / 2;

// One at a time, since each may cost the service a refit.
for (const place of document.querySelectorAll("[data-load]")) {
  const reply = await fetch(place.dataset.load, { redirect: "manual" }).catch(() => null);
  if (reply?.ok) place.innerHTML = await reply.text().catch(() => "");
}
