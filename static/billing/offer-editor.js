// Line numbers and jumps to errors for a plain textarea. The editor works without this file.
(() => {
  const form = document.getElementById("offer-form");
  const text = form.elements.source;
  const gutter = form.querySelector(".offer-lines");
  const caret = document.getElementById("offer-caret");
  const flaws = [...document.querySelectorAll(".offer-flaws a")];
  const flawed = new Set(flaws.map((flaw) => Number(flaw.dataset.line)));
  let unsaved = "unsaved" in form.dataset;

  function numberLines() {
    const count = text.value.split("\n").length;
    while (gutter.children.length > count) gutter.lastChild.remove();
    for (let line = gutter.children.length + 1; line <= count; line++) {
      const cell = gutter.appendChild(document.createElement("div"));
      cell.textContent = line;
      cell.classList.toggle("flawed", flawed.has(line));
    }
    gutter.scrollTop = text.scrollTop;
  }

  function showCaret() {
    const before = text.value.slice(0, text.selectionStart).split("\n");
    caret.textContent = `Рядок ${before.length}, позиція ${before.at(-1).length + 1}`;
  }

  function jumpTo(line, column) {
    const above = text.value.split("\n").slice(0, Math.max(line - 1, 0));
    const start = above.reduce((sum, each) => sum + each.length + 1, column - 1);
    const word = text.value.slice(start).match(/^[\w.]+|^./);
    // A browser scrolls to the caret on focus, but not to a selection.
    text.blur();
    text.setSelectionRange(start, start);
    text.focus();
    text.setSelectionRange(start, start + (word ? word[0].length : 0));
    showCaret();
  }

  for (const flaw of flaws) {
    flaw.addEventListener("click", (event) => {
      event.preventDefault();
      jumpTo(Number(flaw.dataset.line), Number(flaw.dataset.column));
    });
  }
  text.addEventListener("scroll", () => (gutter.scrollTop = text.scrollTop));
  text.addEventListener("input", () => {
    unsaved = true;
    numberLines();
  });
  for (const name of ["keyup", "click"]) text.addEventListener(name, showCaret);
  form.addEventListener("keydown", (event) => {
    if ((event.ctrlKey || event.metaKey) && event.code === "KeyS" && !text.readOnly) {
      event.preventDefault();
      form.requestSubmit();
    }
  });
  form.addEventListener("submit", () => (unsaved = false));
  window.addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
  numberLines();
  showCaret();
})();
