// Signs in from a link that ends in #key=KEY&next=PATH. A fragment reaches no server's log.

function followLink() {
  const given = new URLSearchParams(location.hash.slice(1));
  if (!given.has("key")) return;
  history.replaceState(null, "", location.pathname + location.search);
  const form = document.getElementById("sign-in");
  for (const name of ["key", "next"]) {
    if (given.has(name)) form.elements[name].value = given.get(name);
  }
  form.submit();
}

addEventListener("hashchange", followLink);
followLink();
