// @ts-check
// On a page of traces, a drag or two typed times mark a span, and with it the windows that it stands for.
// A click selects a window.
import { addMark, allMarks, currentLabel, labelOf, onMarksShown, removeMark } from "./marks.js";
import { show } from "./navigation.js";

/** @typedef {{Key: string, From: number, To: number}} PageWindow */

const shortestDrag = 4; // pixels

/** @returns {{recording: string, from: number, to: number, windows: PageWindow[], selected: string, paper: SVGRectElement} | undefined} */
function currentPage() {
  const reader = /** @type {HTMLElement | null} */ (document.querySelector(".reader"));
  const paper = /** @type {SVGRectElement | null} */ (document.querySelector(".reader .paper"));
  if (!reader || !paper) return undefined;
  const { recording = "", from, to, windows, selected = "" } = reader.dataset;
  return { recording, from: Number(from), to: Number(to), windows: JSON.parse(windows ?? "null") ?? [], selected, paper };
}

/**
 * A short span labels the windows that hold half of it, and a long one those of which it covers half.
 * @param {number} from
 * @param {number} to
 * @param {PageWindow[]} windows
 */
function windowsOf(from, to, windows) {
  const labelled = windows.filter((w) => Math.min(to, w.To) - Math.max(from, w.From) >= Math.min(to - from, w.To - w.From) / 2);
  return labelled.map((w) => w.Key);
}

/**
 * @param {number} from
 * @param {number} to
 * @param {string} kind its classes
 * @returns {SVGRectElement | undefined}
 */
function shade(from, to, kind) {
  const page = currentPage();
  if (!page) return undefined;
  /** @param {number} time */
  const percent = (time) => 100 * Math.min(Math.max((time - page.from) / (page.to - page.from), 0), 1);
  const rect = /** @type {SVGRectElement} */ (page.paper.cloneNode());
  rect.setAttribute("class", kind);
  rect.setAttribute("x", `${percent(from)}%`);
  rect.setAttribute("width", `${percent(to) - percent(from)}%`);
  page.paper.after(rect);
  return rect;
}

/** @param {number} seconds */
const clock = (seconds) => `${Math.floor(seconds / 60)}:${(seconds % 60).toFixed(2).padStart(5, "0")}`;

function showSpans() {
  const page = currentPage();
  if (!page) return;
  for (const old of document.querySelectorAll(".reader .mark")) old.remove();
  const here = allMarks().filter((mark) => mark.recording === page.recording && mark.from < page.to && mark.to > page.from);
  const items = here.map((mark) => {
    shade(mark.from, mark.to, mark.rejected ? "mark muted" : "mark good");
    const button = document.createElement("button");
    button.textContent = `${labelOf(mark)} ${clock(mark.from)}–${clock(mark.to)}${mark.windows.length ? "" : " (no window)"} ×`;
    button.title = "Remove this mark";
    button.addEventListener("click", () => {
      removeMark(mark);
      document.getElementById("mark-window")?.focus({ preventScroll: true }); // this button is gone
    });
    const item = document.createElement("li");
    item.append(button);
    return item;
  });
  document.getElementById("marks-here")?.replaceChildren(...items);
}

/** @param {number} time of windows that overlap there, the last to start is taken */
function selectWindowAt(time) {
  const page = currentPage();
  const key = page?.windows.findLast((w) => w.From <= time && time < w.To)?.Key;
  if (!key || key === page?.selected) return;
  const query = new URLSearchParams(location.search);
  query.set("window", key);
  query.delete("mark");
  show(`${location.pathname}?${query}`);
}

/** @param {PointerEvent} down */
function onPointerDown(down) {
  const page = currentPage();
  const box = page?.paper.getBoundingClientRect();
  if (!page || !box || down.button !== 0 || !(/** @type {Element} */ (down.target).closest(".reader .traces"))) return;
  if (down.x < box.left || down.x > box.right || down.y < box.top || down.y > box.bottom) return;

  /** @param {PointerEvent} event */
  const spanTo = (event) =>
    [down.x, Math.min(Math.max(event.x, box.left), box.right)]
      .map((x) => Number((page.from + ((x - box.left) / box.width) * (page.to - page.from)).toFixed(3)))
      .sort((a, b) => a - b);
  const drag = new AbortController();
  /** @type {SVGRectElement | undefined} */
  let preview;
  drag.signal.addEventListener("abort", () => preview?.remove());

  /** @param {PointerEvent} event */
  function onMove(event) {
    const [from, to] = spanTo(event);
    preview?.remove();
    preview = shade(from, to, "mark good");
  }
  /** @param {PointerEvent} event */
  const onUp = (event) => {
    drag.abort();
    const [from, to] = spanTo(event);
    if (Math.abs(event.x - down.x) < shortestDrag) return selectWindowAt(from);
    const windows = windowsOf(from, to, page.windows);
    addMark({ recording: page.recording, from, to, label: currentLabel(), rejected: false, windows });
  };
  addEventListener("pointermove", onMove, { signal: drag.signal });
  addEventListener("pointerup", onUp, { signal: drag.signal });
  addEventListener("pointercancel", () => drag.abort(), { signal: drag.signal });
}

function markSelectedWindow() {
  const page = currentPage();
  const selected = page?.windows.find((w) => w.Key === page.selected);
  if (!page || !selected) return;
  const { From: from, To: to, Key: key } = selected;
  addMark({ recording: page.recording, from, to, label: currentLabel(), rejected: false, windows: [key] });
}

/**
 * @param {string} text such as 95, 1:35 or 1:35,5
 * @returns {number} NaN if it is no time
 */
function secondsOf(text) {
  if (!/^(\d+:)*\d+([.,]\d+)?$/.test(text)) return NaN;
  return text.split(":").reduce((seconds, part) => 60 * seconds + Number(part.replace(",", ".")), 0);
}

/** @param {HTMLInputElement} field */
function markTypedSpan(field) {
  const page = currentPage();
  const times = field.value.trim().split(/\s*(?:[-–]|to)\s*|\s+/).map(secondsOf);
  const [from, to] = times;
  if (!page || times.length !== 2 || !(page.from <= from && from < to && to <= page.to)) {
    field.setCustomValidity(`Write two times on this page, as in ${field.placeholder}.`);
    field.reportValidity();
    return;
  }
  addMark({ recording: page.recording, from, to, label: currentLabel(), rejected: false, windows: windowsOf(from, to, page.windows) });
  field.value = "";
  field.blur();
}

export function installSpans() {
  addEventListener("keydown", ({ target, key }) => {
    if (!(target instanceof HTMLInputElement) || target.id !== "mark-span") return;
    target.setCustomValidity("");
    if (key === "Enter") markTypedSpan(target);
  });
  onMarksShown(showSpans);
  addEventListener("pointerdown", onPointerDown);
  addEventListener("click", ({ target }) => {
    if (target instanceof HTMLElement && target.id === "mark-window") markSelectedWindow();
  });
}
