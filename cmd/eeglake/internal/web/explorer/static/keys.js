// @ts-check
// A key follows the link, presses the button or enters the field that names it in aria-keyshortcuts, so the pages alone
// say what keys do.
import { arrived, busy } from "./navigation.js";

/** @type {Promise<void>} presses wait in turn, since each means the link of the page before it */
let queue = Promise.resolve();

/**
 * @param {KeyboardEvent} event
 * @returns {string} the key as aria-keyshortcuts spells it
 */
function nameOf({ key, shiftKey }) {
  if (key === "+") return "plus";
  if (key.length === 1) return key.toLowerCase();
  return shiftKey ? `Shift+${key}` : key;
}

/**
 * @param {string} name
 * @returns {HTMLElement | null}
 */
const linkOf = (name) => document.querySelector(`[aria-keyshortcuts~="${CSS.escape(name)}"]`);

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
  const target = /** @type {HTMLElement} */ (event.target);
  if (event.key === "Escape") target.blur();
  if (target.matches("input")) return; // a menu keeps the keys that no link names, such as up and down
  const name = nameOf(event);
  const control = linkOf(name);
  if (!control) return;
  event.preventDefault();
  if (control instanceof HTMLInputElement) {
    control.focus({ preventScroll: true });
    control.scrollIntoView({ block: "nearest" }); // so that the traces stay in view
    control.select();
    return;
  }
  if (event.repeat && busy()) return; // or the pages would go on turning after the key is let go
  queue = queue.then(arrived).then(() => linkOf(name)?.click());
}

export function installKeys() {
  addEventListener("keydown", onKey);
}
