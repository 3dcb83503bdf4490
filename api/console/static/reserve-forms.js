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

  function read(reserve) {
    const picked = [...units.selectedOptions].map((option) => option.value);
    // An empty list means no unit, where an absent one means all.
    const generators = picked.length > 0 || reserve?.generators?.length === 0 ? picked : null;
    return {
      note: `${required.value} MW ${direction.value}, from ${generators ? count(picked.length, "unit") : "any unit"}`,
      values: { direction: direction.value, requirement_mw: required.valueAsNumber, generators },
    };
  }

  function show(reserve) {
    const { label } = viewContext({ network: workspace.network });
    const members = new Set(reserve?.generators?.map(String));
    [direction.value, required.value] = [reserve?.direction ?? "up", reserve?.requirement_mw ?? ""];
    replace(units, (workspace.network.generators ?? []).map((unit) =>
      html("option", { value: unit.id, selected: members.has(unit.id) }, label("generator", unit.id))));
  }

  const controls = [
    labelled("Direction", direction), labelled("Requirement, MW", required),
    html("small", null, "From these units, or any if none is chosen"), units,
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
