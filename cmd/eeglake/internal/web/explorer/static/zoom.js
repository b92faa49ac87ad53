// @ts-check
// The map zooms by the wheel and by buttons, and pans by dragging. The part that shows is in the
// address's fragment, as the zoom and the centre, so it outlives a click and a reload.

/** @typedef {{zoom: number, x: number, y: number}} View x and y are shares of the whole map */

const closest = 64;
const shortestDrag = 4; // pixels

/** @returns {SVGSVGElement | null} */
const map = () => document.querySelector(".map .scatter");

/** @type {View} */
let view = { zoom: 1, x: 0.5, y: 0.5 };

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** @param {View} wanted */
function look(wanted) {
  const svg = map();
  if (!svg) return;
  svg.dataset.whole ??= svg.getAttribute("viewBox") ?? "";
  const [, , width, height] = svg.dataset.whole.split(" ").map(Number);
  const zoom = clamp(wanted.zoom, 1, closest);
  const half = 0.5 / zoom;
  view = { zoom, x: clamp(wanted.x, half, 1 - half), y: clamp(wanted.y, half, 1 - half) };
  svg.setAttribute("viewBox", `${(view.x - half) * width} ${(view.y - half) * height} ${width / zoom} ${height / zoom}`);
  svg.style.setProperty("--zoom", String(zoom));
}

function remember() {
  const fragment = view.zoom === 1 ? "" : `#${[view.zoom, view.x, view.y].map((n) => n.toFixed(4)).join()}`;
  history.replaceState(null, "", location.pathname + location.search + fragment);
}

function restore() {
  const [zoom, x, y] = location.hash.slice(1).split(",").map(Number);
  look(Number.isFinite(zoom + x + y) ? { zoom, x, y } : { zoom: 1, x: 0.5, y: 0.5 });
}

/**
 * @param {{x: number, y: number}} point on the screen
 * @returns {{x: number, y: number}} from the map's middle, in widths and heights of the box
 */
function offsetOf(point) {
  const box = /** @type {SVGSVGElement} */ (map()).getBoundingClientRect();
  return { x: (point.x - box.x) / box.width - 0.5, y: (point.y - box.y) / box.height - 0.5 };
}

/**
 * @param {number} factor
 * @param {{x: number, y: number}} still the offset that stays in its place
 */
function zoomBy(factor, still = { x: 0, y: 0 }) {
  const zoom = clamp(view.zoom * factor, 1, closest);
  const shift = 1 / view.zoom - 1 / zoom;
  look({ zoom, x: view.x + still.x * shift, y: view.y + still.y * shift });
}

/** @param {Element} dot is brought into view, if it is not */
export function panTo(dot) {
  const offset = offsetOf(dot.getBoundingClientRect());
  if (Math.max(Math.abs(offset.x), Math.abs(offset.y)) < 0.48) return;
  look({ zoom: view.zoom, x: view.x + offset.x / view.zoom, y: view.y + offset.y / view.zoom });
  remember();
}

/** @type {number | undefined} */
let resting;

/** @param {WheelEvent} event */
function onWheel(event) {
  if (!map()?.contains(/** @type {Node} */ (event.target)) || (view.zoom === 1 && event.deltaY > 0)) return;
  event.preventDefault();
  zoomBy(Math.exp(-event.deltaY / 400), offsetOf(event));
  // Browsers limit how often the address may change.
  clearTimeout(resting);
  resting = setTimeout(remember, 100);
}

/** @param {PointerEvent} down */
function onPointerDown(down) {
  if (!map()?.contains(/** @type {Node} */ (down.target)) || down.button !== 0) return;
  const start = view;
  const grip = offsetOf(down);
  const drag = new AbortController();
  let moved = false;
  /** @param {PointerEvent} event */
  function onMove(event) {
    moved ||= Math.hypot(event.x - down.x, event.y - down.y) >= shortestDrag;
    const now = offsetOf(event);
    if (moved) look({ zoom: start.zoom, x: start.x - (now.x - grip.x) / start.zoom, y: start.y - (now.y - grip.y) / start.zoom });
  }
  /** @param {Event} click ends a drag, and selects no dot */
  function swallow(click) {
    if (!moved) return;
    click.preventDefault();
    click.stopImmediatePropagation();
  }
  function onEnd() {
    remember();
    setTimeout(() => drag.abort()); // after the click
  }
  addEventListener("pointermove", onMove, { signal: drag.signal });
  addEventListener("click", swallow, { signal: drag.signal, capture: true });
  addEventListener("dragstart", (event) => event.preventDefault(), { signal: drag.signal });
  addEventListener("pointerup", onEnd, { signal: drag.signal });
  addEventListener("pointercancel", onEnd, { signal: drag.signal });
}

export function installZoom() {
  addEventListener("shown", restore);
  addEventListener("wheel", onWheel, { passive: false });
  addEventListener("pointerdown", onPointerDown);
  addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLElement) || !target.dataset.zoom) return;
    zoomBy(Number(target.dataset.zoom));
    remember();
  });
}
