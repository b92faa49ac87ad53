// @ts-check
// Shows the page of another URL in place of this one, which keeps the focus and the scroll position.
// That goes for filter forms, and for links within [data-stay] that are not [data-leave]. The event
// "shown" follows each new page.

/** @type {AbortController | undefined} */
let loading;
/** @type {Promise<void>} */
let arrival = Promise.resolve();

/** @returns {boolean} whether a page is on its way */
export const busy = () => loading !== undefined;

/** @returns {Promise<void>} settles once that page shows */
export const arrived = () => arrival;

/**
 * @param {string} url
 * @param {boolean} [remember] whether it becomes an entry of the history
 */
export function show(url, remember = true) {
  loading?.abort();
  const request = (loading = new AbortController());
  document.body.classList.add("busy");
  arrival = load(url, remember, request.signal)
    .catch(() => {
      if (!request.signal.aborted) location.assign(url); // the browser explains what is wrong
    })
    .finally(() => {
      if (loading !== request) return;
      loading = undefined;
      document.body.classList.remove("busy");
    });
}

/**
 * @param {string} url
 * @param {boolean} remember
 * @param {AbortSignal} signal
 */
async function load(url, remember, signal) {
  const response = await fetch(url, { signal });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const content = page.querySelector("main");
  if (!content) throw new Error("not a page of the explorer");
  const fragment = new URL(response.url).pathname === location.pathname ? location.hash : "";
  if (remember && response.url + fragment !== location.href) history.pushState(null, "", response.url + fragment);

  const focused = document.activeElement?.id;
  document.title = page.title;
  document.querySelector("main")?.replaceWith(content);
  if (focused) refocus(document.getElementById(focused));
  dispatchEvent(new Event("shown"));
  announce((content.querySelector("[role=alert]") ?? content.querySelector("[data-announce]"))?.textContent ?? page.title);
}

/** @param {HTMLElement | null} element */
function refocus(element) {
  element?.focus({ preventScroll: true });
  // Such a form's text fields hand the keys back to the page, unless there is a mistake to mend. Tab goes on from them.
  if (element instanceof HTMLInputElement && element.form?.hasAttribute("data-release") && !element.ariaInvalid) element.blur();
}

/** @param {string} text is read out by screen readers */
function announce(text) {
  const status = document.getElementById("status");
  if (status) status.textContent = text;
}

/** @param {MouseEvent} event */
function onClick(event) {
  if (event.defaultPrevented || event.button !== 0 || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  const link = /** @type {Element} */ (event.target).closest("[data-stay] a[href]:not([data-leave])");
  if (!link) return;
  event.preventDefault();
  show(link.getAttribute("href") ?? "");
}

/** @param {SubmitEvent} event */
function onSubmit(event) {
  const form = /** @type {HTMLFormElement} */ (event.target);
  if (form.method !== "get") return;
  event.preventDefault();
  const query = new URLSearchParams();
  for (const [name, value] of new FormData(form)) {
    if (value !== "") query.append(name, String(value));
  }
  show(`${location.pathname}?${query}`);
}

export function installNavigation() {
  addEventListener("click", onClick);
  addEventListener("submit", onSubmit);
  addEventListener("popstate", () => show(location.href, false));
  addEventListener("change", ({ target }) => {
    if (target instanceof HTMLSelectElement) target.form?.requestSubmit();
  });
}
