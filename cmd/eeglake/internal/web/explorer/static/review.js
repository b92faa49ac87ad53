// @ts-check
// On the page of similar windows, each is accepted or rejected, and the marks steer the next search.
import { addMark, currentLabel, marksByWindow, onMarksShown, removeMark } from "./marks.js";
import { arrived, show } from "./navigation.js";

const mostExamples = 200; // of each kind, as the server has it

/** @returns {HTMLElement[]} */
const cards = () => [.../** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll(".window-cards [data-key]"))];

/** @returns {HTMLElement | undefined} the card that a key means: the one in focus, or else the first neighbour */
const currentCard = () => cards().find((card) => card.contains(document.activeElement)) ?? cards()[1];

function showVerdicts() {
  const marks = marksByWindow();
  for (const card of document.querySelectorAll("[data-key]")) {
    const mark = marks.get(card.getAttribute("data-key") ?? "");
    const judged = mark?.label === currentLabel();
    card.querySelector(".accept")?.setAttribute("aria-pressed", String(judged && !mark.rejected));
    card.querySelector(".reject")?.setAttribute("aria-pressed", String(judged && mark.rejected));
    const note = card.querySelector(".marked");
    if (note) note.textContent = mark ? `marked ${mark.rejected ? "not " : ""}${mark.label}` : "";
  }
}

/**
 * @param {HTMLElement} card
 * @param {boolean} rejected
 * @param {boolean} toggle whether the same verdict again takes the mark away
 */
function judge(card, rejected, toggle) {
  const { key = "", recording = "", from, to } = card.dataset;
  const earlier = marksByWindow().get(key);
  if (toggle && earlier?.label === currentLabel() && earlier.rejected === rejected) {
    removeMark(earlier);
  } else {
    addMark({ recording, from: Number(from), to: Number(to), label: currentLabel(), rejected, windows: [key] });
  }
}

async function searchAgain() {
  const query = new URLSearchParams(location.search);
  const marks = [...marksByWindow()].filter(([, mark]) => mark.label === currentLabel());
  for (const name of ["like", "unlike"]) {
    query.delete(name);
    const examples = marks.filter(([, mark]) => mark.rejected === (name === "unlike"));
    for (const [key] of examples.slice(-mostExamples)) query.append(name, key);
  }
  show(`${location.pathname}?${query}`);
  await arrived();
  cards()[1]?.focus(); // the next verdict is on this one, so it has to be in view
}

/** @param {MouseEvent} event */
function onClick(event) {
  const target = /** @type {HTMLElement} */ (event.target);
  const card = /** @type {HTMLElement | null} */ (target.closest("[data-key]"));
  if (card && target.matches(".accept, .reject")) judge(card, target.matches(".reject"), true);
  if (target.id === "search-again") searchAgain();
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const card = currentCard();
  const key = event.key.toLowerCase();
  const step = { y: 1, n: 1, arrowright: 1, arrowleft: -1 }[key];
  if (!card || !step || event.target instanceof HTMLInputElement) return;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  const judges = key === "y" || key === "n";
  if (judges) judge(card, key === "n", false);
  const moves = judges || card.contains(document.activeElement);
  (cards()[cards().indexOf(card) + (moves ? step : 0)] ?? card).focus();
}

export function installReview() {
  onMarksShown(showVerdicts);
  addEventListener("click", onClick);
  addEventListener("keydown", onKey);
}
