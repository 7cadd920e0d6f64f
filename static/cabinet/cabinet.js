// Pages work without this file. It closes menus, serves buttons with `data-copy`,
// and puts a search above a long choice of sites.

const FEW_SITES = 10;

function closeMenus(except) {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    if (!menu.contains(except)) menu.open = false;
  }
}

async function copy(button) {
  try {
    await navigator.clipboard.writeText(button.dataset.copy);
  } catch {
    // Browsers give no clipboard to a page served over plain HTTP.
    window.prompt("Скопіюйте:", button.dataset.copy);
    return;
  }
  button.classList.add("copied");
  setTimeout(() => button.classList.remove("copied"), 1500);
}

document.addEventListener("click", ({ target }) => {
  closeMenus(target);
  const button = target.closest("[data-copy]");
  if (button) copy(button);
});

document.addEventListener("keydown", ({ key }) => {
  if (key !== "Escape") return;
  document.querySelector("details.menu[open] > summary")?.focus();
  closeMenus(null);
});

function addSearch(select) {
  const options = [...select.options];
  const fold = (text) => text.toLowerCase().replace(/['`ʼ]/g, "’");
  const search = document.createElement("input");
  search.type = "search";
  search.className = "site-search";
  search.placeholder = search.ariaLabel = "Пошук за назвою, адресою або EIC";
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  search.addEventListener("input", () => {
    const words = fold(search.value).split(/\s+/).filter(Boolean);
    const found = options.filter(({ value, text }) => value && words.every((word) => fold(text).includes(word)));
    // Options are taken out, because a phone's picker shows hidden ones.
    select.replaceChildren(...options.filter((option) => !option.value || found.includes(option)));
    select.value = words.length && found.length === 1 ? found[0].value : "";
    if (select.selectedIndex < 0) select.selectedIndex = 0;
  });
  select.before(search);
}

for (const select of document.querySelectorAll("select[name=site]")) {
  if (select.length > FEW_SITES + 1) addSearch(select);
}
