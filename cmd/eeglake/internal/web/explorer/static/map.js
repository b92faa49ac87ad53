// @ts-check
// Dots are small and many. A click near one counts, and the arrow keys move from one to the next.
import { arrived, show } from "./navigation.js";
import { panTo } from "./zoom.js";

/** @typedef {{x: number, y: number}} Point */

/** @type {Record<string, Point>} */
const directions = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
};

const reach = 24; // pixels from a click

/**
 * @param {Element} dot
 * @returns {Point} on the screen
 */
function centreOf(dot) {
  const box = dot.getBoundingClientRect();
  return { x: box.x + box.width / 2, y: box.y + box.height / 2 };
}

/**
 * @param {Point} from
 * @param {(offset: Point) => number} cost Infinity rules a dot out
 * @returns {SVGAElement | undefined}
 */
function cheapestDot(from, cost) {
  let best;
  let lowest = Infinity;
  for (const dot of /** @type {NodeListOf<SVGAElement>} */ (document.querySelectorAll(".scatter a"))) {
    const { x, y } = centreOf(dot);
    const price = cost({ x: x - from.x, y: y - from.y });
    if (price < lowest) [best, lowest] = [dot, price];
  }
  return best;
}

/** @param {MouseEvent} event */
async function onClick(event) {
  const target = /** @type {Element} */ (event.target);
  if (!target.closest(".scatter")) return;
  if (!target.closest("a")) {
    const dot = cheapestDot(event, ({ x, y }) => (Math.hypot(x, y) <= reach ? Math.hypot(x, y) : Infinity));
    if (!dot) return;
    show(dot.href.baseVal);
  }
  await arrived();
  // On a narrow screen the signal lies below the map.
  document.querySelector("[data-reveal]")?.scrollIntoView({ block: "nearest" });
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const current = /** @type {Element} */ (event.target).closest(".scatter a");
  const way = directions[event.key];
  if (!current || !way || event.altKey) return;
  event.preventDefault();
  const next = cheapestDot(centreOf(current), ({ x, y }) => {
    const ahead = x * way.x + y * way.y;
    const aside = Math.abs(x * way.y - y * way.x);
    return ahead > 0 ? ahead + 2 * aside : Infinity;
  });
  if (!next) return;
  // The one dot that Tab reaches goes along, and with its id the focus outlives the next page.
  for (const dot of [current, document.getElementById("dot")]) {
    dot?.removeAttribute("id");
    dot?.setAttribute("tabindex", "-1");
  }
  next.id = "dot";
  next.tabIndex = 0;
  panTo(next);
  next.focus();
}

export function installMap() {
  addEventListener("click", onClick);
  addEventListener("keydown", onKey);
}
