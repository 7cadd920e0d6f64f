// The forecast form works without this file. It adds a spreadsheet's keys, pasting, live sums,
// a draft, and one day at a time on a phone.

const form = document.querySelector("#forecast");
const message = document.querySelector("#cell-message");
const kwh = new Intl.NumberFormat("uk-UA", { maximumFractionDigits: 3 });
const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], Enter: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
const SKIPPED_HOUR = 3;
const SIGNED_OUT = `<p class="alert warning">Сеанс закінчився, обсяги не подано. <a href="">Увійдіть знову</a>: введене збережеться.</p>`;
const dayRows = [...document.querySelectorAll("#days tbody tr")];
const dayPicker = document.querySelector("#shown-day");
let advanceTimer, advanceRequest;

const cellsOf = (row) => [...row.querySelectorAll("input")];
const isCell = (element) => element.matches(".hour-grid input");

function toWh(text) {
  const match = /^(\d*)(?:[.,](\d{1,3})0*)?$/.exec(text.replace(/\s/g, ""));
  return match ? Number(match[1]) * 1000 + Number((match[2] ?? "").padEnd(3, "0")) : NaN;
}

function say(text) {
  if (message) message.textContent = text;
}

// The stylesheet sets a long figure smaller.
const fit = (cell) => (cell.dataset.length = Math.min(cell.value.length, 8));

function check(cell) {
  fit(cell);
  const isBad = Number.isNaN(toWh(cell.value));
  cell.ariaInvalid = isBad ? "true" : null;
  cell.title = isBad ? "Потрібне невід’ємне число, до трьох знаків після коми" : "";
  cell.classList.remove("differs");
}

function write(cell, text) {
  if (cell.readOnly) return;
  cell.value = text.trim();
  check(cell);
}

function addUp() {
  let month = 0;
  for (const row of form.querySelectorAll(".hour-grid tbody tr")) {
    const total = cellsOf(row).reduce((sum, cell) => sum + (toWh(cell.value) || 0), 0);
    row.querySelector("[data-total]").textContent = kwh.format(total / 1000);
    if (row.dataset.day) month += total;
  }
  const output = form.querySelector("#month-total");
  if (output) output.value = kwh.format(month / 1000);
}

function refresh() {
  addUp();
  keepDraft();
  clearTimeout(advanceTimer);
  advanceTimer = setTimeout(showAdvance, 500);
}

async function showAdvance() {
  const panel = form.querySelector("#advance");
  const body = new FormData(form);
  body.delete("file");
  body.set("do", "advance");
  advanceRequest?.abort();
  advanceRequest = new AbortController();
  panel.ariaBusy = "true";
  try {
    const answer = await fetch(form.action, { method: "POST", body, signal: advanceRequest.signal });
    if (answer.redirected || answer.status === 403) panel.innerHTML = SIGNED_OUT;
    else if (answer.ok) panel.innerHTML = await answer.text();
    else throw new Error(answer.statusText);
  } catch (error) {
    if (error.name === "AbortError") return;
    panel.textContent = "Не вдалося перерахувати суми.";
  }
  panel.ariaBusy = null;
}

// A narrow screen shows only this row of the month.
function showDay(index) {
  if (!dayRows[index]) return;
  dayRows.forEach((row, at) => row.classList.toggle("is-shown", at === index));
  dayPicker.selectedIndex = index;
}

function showFirstOpenDay() {
  const cell = form.querySelector("#days [aria-invalid=true]") ?? form.querySelector("#days input:not([readonly])");
  showDay(cell?.closest("tr").sectionRowIndex ?? 0);
}

// Typical days follow what has been typed in the grid, until they are edited themselves.
function drawTypical(details) {
  if (!details.open || "isEdited" in details.dataset || details.querySelector("[aria-invalid=true]")) return;
  for (const typical of details.querySelectorAll("tbody tr")) {
    const isAlike = (row) => row.classList.contains("day-off") === typical.classList.contains("day-off");
    const days = dayRows.filter(isAlike).map(cellsOf).filter((cells) => cells.length === 24 && !cells[0].readOnly);
    cellsOf(typical).forEach((cell, hour) => {
      const texts = days.map((cells) => cells[hour].value).filter((text) => text && toWh(text) >= 0);
      write(cell, texts.sort((a, b) => toWh(a) - toWh(b))[(texts.length - 1) >> 1] ?? "");
    });
  }
  addUp();
}

function move(event) {
  const cell = event.target;
  const row = cell.closest("tr");
  const column = cellsOf(row).indexOf(cell);
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    cellsOf(row).slice(column + 1).forEach((next) => write(next, cell.value));
    return refresh();
  }
  if (!STEPS[event.key] || (event.shiftKey && event.key !== "Enter")) return;
  const [down, right] = event.shiftKey ? [-1, 0] : STEPS[event.key];
  // Inside a number, the side arrows move the caret.
  if (right < 0 ? cell.selectionStart > 0 : right > 0 && cell.selectionEnd < cell.value.length) return;
  event.preventDefault();
  const next = row.parentElement.rows[row.sectionRowIndex + down];
  if (next?.dataset.day) showDay(next.sectionRowIndex);
  if (next) cellsOf(next)[Math.min(column + right, cellsOf(next).length - 1)]?.focus();
}

// Dates, headings or hour numbers say where the figures belong. The server reads those as a file.
function isLabelled(lines, hourCount) {
  const column = (at) => lines.map((line) => (line[at] ?? "").trim());
  const isDay = (text) => new RegExp(`^[0-3]?\\d\\.${form.dataset.month}$`).test(text);
  const counts = (texts) => texts.slice(0, 4).every((text, at) => /^\d\d?$/.test(text) && +text === +texts[0] + at);
  const width = lines[0].length;
  if (/\p{L}/u.test(lines[0][0]) || column(0).some((text) => /\d[./-]\d\d?[./-]\d|\d:\d\d|;/.test(text))) return true;
  if (width > Math.max(hourCount, 24) && lines[0].at(-1).trim()) return true;
  if (width === 3 && column(0).every(isDay) && column(1).every((text) => /^\d\d?$/.test(text))) return true;
  return lines.length > 3 && (width === 2 || width === 3) && counts(column(width - 2));
}

function paste(event) {
  const text = event.clipboardData.getData("text/plain");
  if (!/[\t\n]/.test(text)) return;
  event.preventDefault();
  const first = event.target.closest("tr");
  const rows = [...first.parentElement.rows].slice(first.sectionRowIndex).map(cellsOf);
  const column = rows[0].indexOf(event.target);
  const lines = text.replace(/\r?\n$/, "").split(/\r?\n/).map((line) => line.split("\t"));
  if (isLabelled(lines, rows[0].length)) {
    form.append(Object.assign(document.createElement("input"), { type: "hidden", name: "pasted", value: text }));
    return send("paste");
  }
  let leftOut = 0;
  const pour = (cells, values) => values.forEach((value, at) => {
    if (cells[at] && !cells[at].readOnly) write(cells[at], value);
    else if (value.trim()) leftOut += 1;
  });
  if (lines.length > 31 && lines.every((line) => line.length === 1)) {
    pour(rows.flat().slice(column), lines.flat()); // One long column is hour after hour.
  } else {
    lines.forEach((line, at) => {
      const cells = (rows[at] ?? []).slice(column);
      if (cells.length === 23 && line[23] && line[SKIPPED_HOUR] === "") line.splice(SKIPPED_HOUR, 1);
      pour(cells, line);
    });
  }
  say(leftOut ? `Не вставлено значень: ${leftOut}. Вони поза таблицею або в днях, які не можна змінити.` : "");
  refresh();
}

// A locked day shows the forecast in force, and gets back what was typed if it opens again.
function lockBefore(day) {
  for (const floor of form.querySelectorAll("[data-floor]")) floor.hidden = floor.dataset.floor !== day;
  for (const row of form.querySelectorAll("tr[data-day]")) {
    const isLocked = row.dataset.day < day;
    for (const cell of cellsOf(row).filter((each) => each.readOnly !== isLocked)) {
      if (isLocked) cell.dataset.typed = cell.value;
      cell.value = isLocked ? cell.dataset.standing : (cell.dataset.typed ?? cell.value);
      cell.readOnly = isLocked;
      check(cell);
    }
  }
}

// What is typed stays in this tab until it has a receipt, so a new sign-in or a reload loses nothing.
const draftFields = () => [...form.querySelectorAll(".hour-grid input, [name=total], [name=seen_version]")];
const readDraft = (key) => JSON.parse(sessionStorage.getItem(key));

function keepDraft(isSent = false) {
  const values = Object.fromEntries(draftFields().filter((each) => !each.readOnly).map((each) => [each.name, each.value]));
  sessionStorage.setItem(form.dataset.draft, JSON.stringify({ values, day: form.elements.effective_date.value, isSent }));
}

function restoreDraft() {
  const draft = readDraft(form.dataset.draft);
  if (!draft) return;
  const changed = draftFields().filter((each) => !each.readOnly && (draft.values[each.name] ?? each.value) !== each.value);
  if (changed.every((each) => each.type === "hidden")) return;
  for (const field of changed) field.value = draft.values[field.name];
  changed.filter(isCell).forEach(check);
  const days = form.elements.effective_date;
  if ([...(days.options ?? [])].some((option) => option.value === draft.day)) lockBefore((days.value = draft.day));
  form.querySelector("#restored").hidden = false;
  refresh();
}

function send(action) {
  const button = form.querySelector("button[hidden]");
  button.value = action;
  form.requestSubmit(button);
}

form?.addEventListener("keydown", (event) => {
  if (isCell(event.target)) return move(event);
  if (event.key !== "Enter" || event.target.name !== "shift-amount") return;
  event.preventDefault();
  send("shift");
});
form?.addEventListener("click", ({ target }) => {
  const step = target.closest("[data-step]");
  if (step) showDay(dayPicker.selectedIndex + Number(step.dataset.step));
  const row = target.matches(".cell-errors a") && form.querySelector(target.hash).closest("tr");
  if (row?.dataset?.day) showDay(row.sectionRowIndex);
});
form?.querySelector("#typical")?.addEventListener("toggle", ({ target }) => drawTypical(target));
form?.addEventListener("paste", (event) => isCell(event.target) && paste(event));
form?.addEventListener("submit", ({ submitter }) => {
  clearTimeout(advanceTimer);
  keepDraft(submitter?.value === "submit");
});
form?.querySelector("#discard").addEventListener("click", () => {
  sessionStorage.removeItem(form.dataset.draft);
  location.assign(location.pathname);
});
form?.addEventListener("focusin", ({ target }) => {
  if (!isCell(target)) return;
  target.select();
  say(target.title && `${target.ariaLabel}. ${target.title}.`);
  // Tab walks one day and then leaves the grid, instead of stopping at each hour of the month.
  for (const cell of target.closest("table").querySelectorAll("input")) {
    cell.tabIndex = cell.closest("tr") === target.closest("tr") ? 0 : -1;
  }
});
form?.addEventListener("input", ({ target }) => {
  if (target.name === "file") return target.files.length && send("upload");
  if (target === dayPicker) return showDay(target.selectedIndex);
  if (target.closest("#shift")) return;
  if (target.closest("#typical")) target.closest("#typical").dataset.isEdited = "";
  if (target.name === "effective_date") lockBefore(target.value);
  if (target.name === "effective_date" && dayPicker) showFirstOpenDay();
  if (isCell(target)) check(target);
  refresh();
});

const receipt = document.querySelector("[data-receipt]")?.dataset.receipt;
if (receipt && readDraft(receipt)?.isSent) sessionStorage.removeItem(receipt);
if (form) "isFresh" in form.dataset ? restoreDraft() : keepDraft();
if (dayPicker) {
  form.querySelectorAll(".hour-grid input").forEach(fit);
  dayPicker.parentElement.hidden = false;
  showFirstOpenDay();
}
