// @ts-check
// A tab leads back to where its page was left.

function keepPlace() {
  // An error or a mistake has no address of its own, and is no place to come back to.
  const address = document.querySelector("main")?.dataset.address;
  if (address) {
    history.replaceState(null, "", address + location.hash);
    sessionStorage.setItem(`eeglake.place.${location.pathname}`, location.search);
  } else {
    sessionStorage.removeItem(`eeglake.place.${location.pathname}`);
  }
  for (const tab of /** @type {NodeListOf<HTMLAnchorElement>} */ (document.querySelectorAll(".title .tabs a"))) {
    tab.search = sessionStorage.getItem(`eeglake.place.${tab.pathname}`) ?? tab.search;
  }
}

export function installPlaces() {
  addEventListener("shown", keepPlace);
}
