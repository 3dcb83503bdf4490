// The control that says which outages a run studies: a whole kind, or elements picked one by one.

import { button, html, replace } from "./views/dom.js";
import { TABLES, viewContext } from "./views/elements.js";
import { onWorkspace, workspace } from "./workspace.js";

const MOST_SUGGESTED = 20;
let made = 0;

/** The elements in service whose name holds the text, each {name, title}. An exact match is first. */
function candidates(text) {
  const { title } = viewContext({ network: workspace.network });
  const wanted = text.trim().toLowerCase();
  const all = ["branch", "generator"].flatMap((kind) => (workspace.network[TABLES.get(kind)] ?? [])
    .filter((element) => element.in_service !== false)
    .map(({ id }) => ({ id, name: `${kind}:${id}`, title: title(kind, id) })));
  const exact = all.filter(({ id, name }) => name === text || id === text.trim());
  return exact.length > 0 ? exact : all.filter((one) => `${one.name} ${one.title}`.toLowerCase().includes(wanted));
}

/** `usual` says what the default is. `fields()` gives those of a request, or null until one is picked. */
export function outageChoice(usual) {
  const kinds = { "": `Default: ${usual}`, all: "All", branches: "Branches", generators: "Units", picked: "Picked…" };
  const picked = new Map();
  const suggestions = html("datalist", { id: `outages-${made++}` });
  const chips = html("span", { class: "inline chips" });
  const input = html("input", {
    type: "search", list: suggestions.id, placeholder: "Branch or unit", "aria-label": "Pick an outage",
    oninput(event) {
      input.setCustomValidity("");
      // A suggestion that is chosen arrives without a key.
      if (!event.inputType || event.inputType === "insertReplacementText") pick();
      replace(suggestions, candidates(input.value).slice(0, MOST_SUGGESTED)
        .map(({ name, title }) => html("option", { value: name }, title)));
    },
    onkeydown: (event) => event.key === "Enter" && pick(),
  });
  const picker = html("span", { class: "inline chips", hidden: true }, input, suggestions, chips);
  const select = html("select", { onchange: () => { picker.hidden = select.value !== "picked"; } },
    Object.entries(kinds).map(([value, text]) => html("option", { value }, text)));

  function pick() {
    if (!input.value) return;
    const found = candidates(input.value);
    if (found.length === 1) {
      picked.set(found[0].name, found[0].title);
      input.value = "";
      draw();
    } else {
      input.setCustomValidity(found.length ? `Several match. Name one, such as ${found[0].name}.` : "No branch or unit in service matches.");
      input.reportValidity();
    }
  }

  function draw() {
    replace(chips, [...picked].map(([name, title]) => button(`${title} ×`, () => {
      picked.delete(name);
      input.focus();
      draw();
    }, { class: "badge plain", "aria-label": `Remove the outage: ${title}` })));
    select.dispatchEvent(new Event("change", { bubbles: true }));
  }

  let source = null;
  onWorkspace(() => {
    if (source === workspace.source) return;
    source = workspace.source;
    picked.clear();
    if (select.value === "picked") select.value = "";
    draw();
  });

  return {
    controls: [html("label", { class: "inline" }, "Which outages", select), picker],
    fields() {
      if (select.value !== "picked") return select.value ? { outages: select.value } : {};
      return picked.size > 0 ? { outages: [...picked.keys()] } : null;
    },
  };
}
