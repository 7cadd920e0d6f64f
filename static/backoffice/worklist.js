// The charts add up a year of documents, so the work list does not wait for them.
for (const place of document.querySelectorAll("[data-charts]")) {
  fetch(place.dataset.charts, { redirect: "error" })
    .then((response) => (response.ok ? response.text() : Promise.reject()))
    .then((html) => { place.innerHTML = html; })
    .catch(() => { place.textContent = "Не вдалося завантажити графіки. Оновіть сторінку."; });
}
