// While the worker is at an upload, keeps its page fresh without reloading it.
const EVERY_MS = 1000;

async function refresh() {
  const shown = document.getElementById("upload");
  if (!shown.hasAttribute("data-pending")) return;
  try {
    const response = await fetch(location.href);
    if (response.redirected) return location.reload(); // signed out meanwhile
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const fresh = page.getElementById("upload");
    if (fresh && fresh.textContent !== shown.textContent) shown.replaceWith(fresh);
  } catch {
    // The server is out of reach for now, and the work goes on without this page.
  }
  setTimeout(refresh, EVERY_MS);
}

setTimeout(refresh, EVERY_MS);
