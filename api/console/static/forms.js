// What the forms share that edit something outside the drawing.

import { faultList } from "./notices.js";
import { Problem } from "./service.js";
import { button, html, replace } from "./views/dom.js";
import { TABLES } from "./views/elements.js";
import { capital } from "./views/format.js";
import { onWorkspace, workspace } from "./workspace.js";

export const labelled = (text, control) => html("label", null, html("span", null, text), control);

/** A form that shows why the service refused an edit. `edit()` gives that of its submission. */
export function editForm(name, addEdit, edit, ...content) {
  const faults = html("div", { class: "faults", role: "alert" });
  async function propose(make) {
    replace(faults);
    try {
      await addEdit(make());
    } catch (problem) {
      replace(faults, faultList(problem));
    }
  }
  function onsubmit(event) {
    event.preventDefault();
    propose(edit);
  }
  return { propose, node: html("form", { class: "editor", "aria-label": name, onsubmit }, content, faults) };
}

/**
 * Adds, changes or takes out an element of one kind. `show(element)` fills the `controls`, and
 * `read(element)` gives their {note, values}. The element is undefined for a new one.
 */
export function elementForm(kind, addEdit, { idLabel, controls, show, read }) {
  const table = TABLES.get(kind);
  const one = `${/^[aeiou]/.test(kind) ? "an" : "a"} ${kind}`;
  const which = html("select", { onchange: fill });
  const id = html("input", { type: "text", required: true });
  const toggle = button("", () => form.propose(toggled), { class: "action" });
  const elements = () => workspace.network[table] ?? [];
  const chosen = () => elements().find((element) => element.id === which.value);
  const edit = (name, { note, values }) => ({ label: `${capital(kind)} ${name}`, note, changes: { [table]: [{ id: name, ...values }] } });

  function toggled() {
    const out = chosen().in_service === false;
    return edit(chosen().id, { note: out ? "Put back" : "Taken out", values: { in_service: out } });
  }

  function stated() {
    const name = chosen()?.id ?? id.value.trim();
    if (!chosen() && elements().some((element) => element.id === name)) {
      throw new Problem(`there is ${one} ${name} already: choose it in the list to change it`);
    }
    return edit(name, read(chosen()));
  }

  function fill() {
    const element = chosen();
    Object.assign(id, { value: element?.id ?? "", readOnly: Boolean(element) });
    Object.assign(toggle, { hidden: !element, textContent: element?.in_service === false ? "Put back" : "Take out" });
    show(element);
  }

  const form = editForm(`Add or change ${one}`, addEdit, stated,
    labelled(capital(kind), which), labelled(idLabel, id), controls,
    html("button", { class: "action" }, `Set the ${kind}`), toggle);
  function refresh() {
    const last = id.value.trim();
    replace(which, html("option", { value: "" }, "A new one"),
      elements().map((element) => html("option", { value: element.id, selected: element.id === last }, element.id)));
    fill();
  }
  return { node: form.node, refresh };
}

/** A national grid has thousands of elements to list, so nothing is filled in while it is closed. */
export function folded(title, ...forms) {
  const refresh = () => forms.forEach((form) => form.refresh());
  const node = html("details", null,
    html("summary", { onclick: () => node.open || refresh() }, title), forms.map((form) => form.node));
  onWorkspace(() => node.open && refresh());
  return node;
}
