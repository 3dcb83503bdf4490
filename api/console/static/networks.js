// The page on which a network is chosen: a file, a built-in, or one that is stored.

import { fileButton } from "./files.js";
import { announce, attempt } from "./notices.js";
import { get, request, upload } from "./service.js";
import { button, card, html, replace } from "./views/dom.js";
import { table } from "./views/table.js";
import { fetchSource } from "./workspace.js";

async function storedNetworks() {
  const networks = [];
  for (let path = "/networks?limit=500"; path;) {
    const page = await get(path.slice(1));
    networks.push(...page.networks);
    path = page.next;
  }
  return networks;
}

/** `open(source)` is called with the network that is chosen. */
export function networksPage(open) {
  const builtIns = html("div", { class: "inline" });
  const stored = html("div", { tabindex: -1 });
  const reading = html("div", { class: "inline", hidden: true });
  let latest = null;

  function choose(name, referenceOf) {
    const choice = (latest = {});
    replace(reading, html("progress", { "aria-label": "Progress" }), `Reading ${name}`).hidden = false;
    announce(`Reading ${name}.`);
    return attempt(`${name} cannot be opened`, async () => {
      try {
        const source = await fetchSource(await referenceOf());
        if (latest === choice) open(source);
      } finally {
        if (latest === choice) reading.hidden = true;
      }
    });
  }

  const takeFile = (file) => choose(file.name, async () => ({ id: (await upload("networks", file)).id }));
  const nameOf = (entry) => entry.name ?? "Unnamed network";

  /** Scripts may depend on a stored network, so it takes a second press. */
  function deleteButton(entry) {
    const ask = (text) => Object.assign(node, { textContent: text, ariaLabel: `${text} ${nameOf(entry)}` });
    const node = button("", () => {
      if (node.textContent === "Delete") return ask("Really delete");
      return attempt(`${nameOf(entry)} cannot be deleted`, async () => {
        await request(`networks/${encodeURIComponent(entry.id)}`, { method: "DELETE" });
        stored.focus();
        await list();
        announce(`Deleted ${nameOf(entry)}.`);
      });
    }, { class: "link", onblur: () => ask("Delete") });
    return ask("Delete");
  }

  async function list() {
    const [{ cases }, networks] = await Promise.all([get("cases"), storedNetworks()]);
    if (!builtIns.firstChild) {
      replace(builtIns, cases.map((name) => button(name, () => choose(name, () => name), { class: "action" })));
    }
    const size = (title, name) => ({ title, value: (entry) => entry.elements[name], digits: 0 });
    replace(stored, table("stored networks", networks, [
      {
        title: "Name", value: nameOf,
        show: (entry) => button(nameOf(entry), () => choose(nameOf(entry), () => ({ id: entry.id })), { class: "link" }),
      },
      size("Buses", "buses"), size("Branches", "branches"), size("Units", "generators"),
      {
        title: "Stored", value: "created_at",
        show: (entry) => new Date(entry.created_at).toLocaleString([], { dateStyle: "medium", timeStyle: "short", hourCycle: "h23" }),
      },
      { title: "Id", value: "id" },
      { title: "Removal", value: () => "", show: deleteButton },
    ], { empty: "None yet." }));
  }

  const node = html("div", null, html("div", { class: "view" },
    html("section", { class: "card invitation zone" },
      html("h1", null, "Open a network"),
      html("p", null, "Drop a MATPOWER, pandapower, PSS/E (RAW or RAWX) or JSON file anywhere on this page."),
      html("div", { class: "inline" }, fileButton("Choose a file…", takeFile, { class: "action primary" })),
      reading),
    card("Built-in networks", "Small grids to try things on.", builtIns),
    card("Stored networks", "A file that you open stays with the service. Scripts can name it by its id.", stored)));
  return { name: "Network", node, takeFile, onShow: () => attempt("The networks cannot be listed", list) };
}
