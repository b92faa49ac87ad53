// @ts-check
// A visitor's marks. They live in the browser's storage, since the server never writes.

/**
 * @typedef {object} Mark
 * @property {string} recording
 * @property {number} from in seconds
 * @property {number} to
 * @property {string} label
 * @property {boolean} rejected it shows what the label is not
 * @property {string[]} windows the keys of those that it labels
 */

const marksKey = "eeglake.marks";
const labelKey = "eeglake.label";
const rejectedLabel = "other";

/** @returns {Mark[]} the oldest first */
export const allMarks = () => JSON.parse(localStorage.getItem(marksKey) ?? "[]");

/** @returns {string} the label that new marks get */
export const currentLabel = () => localStorage.getItem(labelKey) || "event";

/** @param {Mark[]} marks */
function store(marks) {
  try {
    localStorage.setItem(marksKey, JSON.stringify(marks));
  } catch {
    alert("The browser has no room for this mark. Download the marks, and clear them.");
  }
  dispatchEvent(new Event("marks"));
}

/**
 * @param {Pick<Mark, "recording" | "from" | "to">} a
 * @param {Pick<Mark, "recording" | "from" | "to">} b
 */
export const samePlace = (a, b) => a.recording === b.recording && a.from === b.from && a.to === b.to;

/** @param {Mark} mark replaces one of the same place */
export const addMark = (mark) => store([...allMarks().filter((other) => !samePlace(other, mark)), mark]);

/** @param {Mark} mark */
export const removeMark = (mark) => store(allMarks().filter((other) => !samePlace(other, mark)));

/** @returns {Map<string, Mark>} by window, the last mark that labels it */
export const marksByWindow = () => new Map(allMarks().flatMap((mark) => mark.windows.map((key) => [key, mark])));

/** @param {Mark} mark */
export const labelOf = (mark) => (mark.rejected ? rejectedLabel : mark.label);

/**
 * @param {string | number} value
 * @returns {string} a cell that no spreadsheet takes for a formula, as the program writes them
 */
function cell(value) {
  if (typeof value === "number") return String(value);
  const isFormula = /^[\s\p{C}]*[=+\-@＝＋－＠]/u.test(value) && Number.isNaN(Number(value));
  const text = isFormula ? `'${value}` : value;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/**
 * @param {HTMLAnchorElement} link
 * @param {(string | number)[][]} rows with their heading
 */
function offer(link, rows) {
  URL.revokeObjectURL(link.href);
  link.removeAttribute("href");
  if (rows.length === 1) return;
  const text = rows.map((row) => `${row.map(cell).join(",")}\n`).join("");
  link.href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
}

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @returns {T}
 */
const byId = (id) => /** @type {T} */ (document.getElementById(id));

function showBar() {
  if (!byId("mark-label")) return;
  const marks = allMarks();
  const windows = [...marksByWindow()].map(([key, mark]) => [key, labelOf(mark)]);
  const spans = marks.map((mark) => [mark.recording, mark.from, mark.to, labelOf(mark)]);
  /** @type {HTMLInputElement} */ (byId("mark-label")).value = currentLabel();
  /** @type {HTMLButtonElement} */ (byId("clear-marks")).disabled = marks.length === 0;
  byId("mark-count").textContent = marks.length === 1 ? "1 mark" : `${marks.length} marks`;
  offer(byId("download-labels"), [["window_id", "label"], ...windows]);
  offer(byId("download-spans"), [["recording_id", "start_s", "end_s", "label"], ...spans]);
}

/** @param {() => void} draw is called whenever the page or the marks change, in any tab */
export function onMarksShown(draw) {
  for (const name of ["shown", "marks", "storage"]) addEventListener(name, draw);
}

export function installMarks() {
  onMarksShown(showBar);
  addEventListener("change", ({ target }) => {
    if (!(target instanceof HTMLInputElement) || target.id !== "mark-label") return;
    localStorage.setItem(labelKey, target.value.trim());
    dispatchEvent(new Event("marks"));
  });
  addEventListener("keydown", ({ target, key }) => {
    if (target instanceof HTMLElement && target.id === "mark-label" && key === "Enter") target.blur();
  });
  addEventListener("click", ({ target }) => {
    if (target === byId("clear-marks") && confirm("Delete all marks from this browser?")) store([]);
  });
}
