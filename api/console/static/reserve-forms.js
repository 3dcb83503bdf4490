// The forms for reserves, and for the price of unserved load.

import { editForm, elementForm, folded, labelled } from "./forms.js";
import { html, replace } from "./views/dom.js";
import { viewContext } from "./views/elements.js";
import { count } from "./views/format.js";
import { workspace } from "./workspace.js";

function reserveForm(addEdit) {
  const direction = html("select", null, ["up", "down"].map((value) => html("option", { value }, value)));
  const required = html("input", { type: "number", step: "any", min: 0, required: true });
  const units = html("select", { multiple: true, size: 5, "aria-label": "Units that provide it" });
  const stores = html("select", { multiple: true, size: 3, "aria-label": "Stores that provide it" });
  const ofStores = html("small", null, "And from these stores");
  const chosen = (list) => [...list.selectedOptions].map((option) => option.value);

  function read(reserve) {
    const [picked, storage] = [units, stores].map(chosen);
    // An empty list means no unit, where an absent one means all.
    const generators = picked.length > 0 || reserve?.generators?.length === 0 ? picked : null;
    return {
      note: `${required.value} MW ${direction.value}, from ${generators ? count(picked.length, "unit") : "any unit"}`
        + (storage.length > 0 ? ` and ${count(storage.length, "store")}` : ""),
      values: { direction: direction.value, requirement_mw: required.valueAsNumber, generators, ...(!stores.hidden && { storage }) },
    };
  }

  function show(reserve) {
    const { label } = viewContext({ network: workspace.network });
    [direction.value, required.value] = [reserve?.direction ?? "up", reserve?.requirement_mw ?? ""];
    for (const [list, table, kind] of [[units, "generators", "generator"], [stores, "storage", "storage"]]) {
      const members = new Set(reserve?.[table]?.map(String));
      replace(list, (workspace.network[table] ?? []).map(({ id }) =>
        html("option", { value: id, selected: members.has(id) }, label(kind, id))));
    }
    stores.hidden = ofStores.hidden = stores.length === 0;
  }

  const controls = [
    labelled("Direction", direction), labelled("Requirement, MW", required),
    html("small", null, "From these units, or any if none is chosen"), units, ofStores, stores,
  ];
  return elementForm("reserve", addEdit, { idLabel: "Its id", controls, show, read });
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
  return folded("Reserves and unserved load", reserveForm(addEdit), unservedForm(addEdit));
}
