// The tabs in the top bar. A page is {name, node}, and may have `onShow` and `takeFile`.

import { button } from "./views/dom.js";

const bar = document.getElementById("tabs");
const buttons = new Map();
let current = null;

export function currentPage() {
  return current;
}

export function offer(page, offered = true) {
  buttons.get(page).hidden = !offered;
}

export function showPage(page) {
  // The focus would be lost with the page that holds it.
  const carried = current !== page && current?.node.contains(document.activeElement);
  current = page;
  offer(page);
  for (const [other, tab] of buttons) {
    other.node.hidden = other !== page;
    tab.setAttribute("aria-selected", other === page);
    tab.tabIndex = other === page ? 0 : -1;
  }
  if (carried) buttons.get(page).focus();
  page.onShow?.();
}

export function addPage(page) {
  const id = `tab-${buttons.size}`;
  const tab = button(page.name, () => showPage(page), { id, role: "tab", hidden: true, "aria-controls": `${id}-page` });
  Object.assign(page.node, { id: `${id}-page`, role: "tabpanel", hidden: true, tabIndex: -1 });
  page.node.setAttribute("aria-labelledby", id);
  buttons.set(page, tab);
  bar.append(tab);
  document.querySelector("main").append(page.node);
  return page;
}

bar.addEventListener("keydown", (event) => {
  const pages = [...buttons.keys()].filter((page) => !buttons.get(page).hidden);
  const at = pages.indexOf(current);
  const to = { ArrowLeft: at - 1, ArrowRight: (at + 1) % pages.length, Home: 0, End: -1 }[event.key];
  if (to === undefined || event.altKey) return;
  event.preventDefault();
  showPage(pages.at(to));
  buttons.get(current).focus();
});
