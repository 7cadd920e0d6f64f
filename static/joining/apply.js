// Adds and removes sites without a reload, which would drop the chosen files.
const sites = document.getElementById("sites");
const addButton = document.getElementById("add-site");

function renumber() {
  [...sites.children].forEach((site, index) => {
    for (const element of site.querySelectorAll("*")) {
      for (const name of ["name", "id", "for", "aria-describedby"]) {
        const value = element.getAttribute(name);
        if (value) element.setAttribute(name, value.replace(/sites-(\d+|__prefix__)-/g, `sites-${index}-`));
      }
    }
  });
  document.getElementById("id_sites-TOTAL_FORMS").value = sites.children.length;
  addButton.disabled = sites.children.length >= Number(sites.dataset.most);
}

addButton.addEventListener("click", () => {
  sites.append(document.getElementById("new-site").content.cloneNode(true));
  renumber();
  sites.lastElementChild.querySelector("input").focus();
});

sites.addEventListener("click", (event) => {
  if (!event.target.closest("[data-remove-site]")) return;
  event.target.closest(".site").remove();
  renumber();
  addButton.focus();
});

renumber(); // A reloaded page may restore an old count.
