// The forms for what belongs to no element of the drawing: reserves, and the price of unserved load.

import { faultList } from "./notices.js";
import { Problem } from "./service.js";
import { button, html, replace } from "./views/dom.js";
import { viewContext } from "./views/elements.js";
import { count } from "./views/format.js";
import { onWorkspace, workspace } from "./workspace.js";

const labelled = (text, control) => html("label", null, html("span", null, text), control);

/** A form that shows why the service refused an edit. `edit()` gives that of its submission. */
function editForm(name, addEdit, edit, ...content) {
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

function reserveForm(addEdit) {
  const which = html("select", { onchange: fill });
  const id = html("input", { type: "text", required: true });
  const direction = html("select", null, ["up", "down"].map((value) => html("option", { value }, value)));
  const required = html("input", { type: "number", step: "any", min: 0, required: true });
  const units = html("select", { multiple: true, size: 5, "aria-label": "Units that provide it" });
  const toggle = button("", () => form.propose(toggled), { class: "action" });
  const reserves = () => workspace.network.reserves ?? [];
  const chosen = () => reserves().find((reserve) => reserve.id === which.value);
  const edit = (name, note, values) => ({ label: `Reserve ${name}`, note, changes: { reserves: [{ id: name, ...values }] } });

  function toggled() {
    const out = chosen().in_service === false;
    return edit(chosen().id, out ? "Put back" : "Taken out", { in_service: out });
  }

  function stated() {
    const picked = [...units.selectedOptions].map((option) => option.value);
    const name = id.value.trim();
    if (!chosen() && reserves().some((reserve) => reserve.id === name)) {
      throw new Problem(`there is a reserve ${name} already: choose it in the list to change it`);
    }
    // An empty list means no unit, where an absent one means all.
    const generators = picked.length > 0 || chosen()?.generators?.length === 0 ? picked : null;
    return edit(name, `${required.value} MW ${direction.value}, from ${generators ? count(picked.length, "unit") : "any unit"}`,
      { direction: direction.value, requirement_mw: required.valueAsNumber, generators });
  }

  function fill() {
    const reserve = chosen();
    const { label } = viewContext({ network: workspace.network });
    const members = new Set(reserve?.generators?.map(String));
    Object.assign(id, { value: reserve?.id ?? "", readOnly: Boolean(reserve) });
    [direction.value, required.value] = [reserve?.direction ?? "up", reserve?.requirement_mw ?? ""];
    Object.assign(toggle, { hidden: !reserve, textContent: reserve?.in_service === false ? "Put back" : "Take out" });
    replace(units, (workspace.network.generators ?? []).map((unit) =>
      html("option", { value: unit.id, selected: members.has(unit.id) }, label("generator", unit.id))));
  }

  const form = editForm("Add or change a reserve", addEdit, stated,
    labelled("Reserve", which), labelled("Its id", id), labelled("Direction", direction), labelled("Requirement, MW", required),
    html("small", null, "From these units, or any if none is chosen"), units,
    html("button", { class: "action" }, "Set the reserve"), toggle);
  function refresh() {
    const last = id.value.trim();
    replace(which, html("option", { value: "" }, "A new one"),
      reserves().map((reserve) => html("option", { value: reserve.id, selected: reserve.id === last }, reserve.id)));
    fill();
  }
  return { node: form.node, refresh };
}

function unservedForm(addEdit) {
  const price = html("input", { type: "number", step: "any", min: 0, placeholder: "none" });
  const stated = () => ({
    label: "Unserved load", note: price.value ? `May be shed at ${price.value} per MWh` : "May not be shed",
    changes: { unserved_price: price.value ? price.valueAsNumber : null },
  });
  const { node } = editForm("Price unserved load", addEdit, stated,
    labelled("Price of unserved load, per MWh", price), html("button", { class: "action" }, "Set the price"));
  return { node, refresh: () => { price.value = workspace.network.unserved_price ?? ""; } };
}

export function reserveForms(addEdit) {
  const forms = [reserveForm(addEdit), unservedForm(addEdit)];
  // A national grid has thousands of units to list, so nothing is filled in while it is closed.
  const refresh = () => node.open && forms.forEach((form) => form.refresh());
  const node = html("details", null,
    html("summary", { onclick: () => node.open || forms.forEach((form) => form.refresh()) }, "Reserves and unserved load"),
    forms.map((form) => form.node));
  onWorkspace(refresh);
  return node;
}
