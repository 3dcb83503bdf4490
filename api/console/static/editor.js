// The form under a chosen element: take it out, put it back, or change its numbers.

import { faultList } from "./notices.js";
import { button, html, replace } from "./views/dom.js";
import { TABLES, viewContext } from "./views/elements.js";
import { words } from "./views/format.js";

/** Enough digits for any datum, and few enough to hide the dust of scaling. */
const plain = (value) => (value == null ? "" : String(Number(value.toPrecision(7))));

function numberField(name, unit, { label = words(name), required = false } = {}) {
  return {
    label, unit, required,
    read: (element) => element[name],
    write: (value) => ({ [name]: value }),
  };
}

function costField(label, unit, power) {
  return {
    label, unit, required: true,
    read: ({ cost }) => cost?.polynomial?.[power] ?? 0,
    write(value, { cost }) {
      const known = cost?.polynomial ?? [];
      const length = Math.max(known.length, power + 1);
      return { cost: { polynomial: Array.from({ length }, (_, at) => (at === power ? value : known[at] ?? 0)) } };
    },
  };
}

/** A curve of points has no one price, so it is raised or lowered as a whole. */
const COST_SHIFT = {
  label: "Add to the cost", unit: "per MWh", required: true,
  read: () => 0,
  write: (value, { cost }) => ({ cost: { points: cost.points.map(([mw, paid]) => [mw, paid + value * mw]) } }),
};

const FIELDS = {
  bus: () => [numberField("vm_min_pu", "pu", { label: "Minimum" }), numberField("vm_max_pu", "pu", { label: "Maximum" })],
  branch: () => [numberField("rating_mva", "MVA"), numberField("emergency_rating_mva", "MVA", { label: "Emergency" })],
  generator: (unit) => [
    numberField("p_min_mw", "MW", { label: "Minimum" }), numberField("p_max_mw", "MW", { label: "Maximum" }),
    unit.cost?.points ? COST_SHIFT : costField("Linear cost", "per MWh", 1),
    unit.cost?.polynomial?.length > 2 && costField("Quadratic cost", "", 2),
  ],
  load: ({ shed_mw: shed }) => [
    numberField("p_mw", "MW", { label: "Demand", required: true }),
    { ...numberField("q_mvar", "MVAr", { label: "Reactive", required: true }), read: (load) => load.q_mvar ?? 0 },
    shed && numberField("shed_mw", "MW", { label: "Shed besides", required: true }),
  ],
  storage: () => [
    numberField("charge_max_mw", "MW", { label: "Charging", required: true }),
    numberField("discharge_max_mw", "MW", { label: "Discharging", required: true }),
    numberField("capacity_mwh", "MWh", { required: true }),
    numberField("initial_mwh", "MWh", { label: "At the start", required: true }),
  ],
  dc_line: () => [numberField("p_min_mw", "MW", { label: "Minimum" }), numberField("p_max_mw", "MW", { label: "Maximum" })],
};

function elementForm(kind, element, title, addEdit) {
  const fields = FIELDS[kind](element).filter(Boolean);
  const inputs = fields.map((field) => html("input", {
    type: "number", step: "any", value: plain(field.read(element)),
    required: field.required, placeholder: field.required ? null : "no limit",
  }));
  const faults = html("div", { class: "faults", role: "alert" });
  const running = element.in_service !== false;

  async function propose(what, values) {
    replace(faults);
    try {
      await addEdit({ label: title, note: what, changes: { [TABLES.get(kind)]: [{ id: element.id, ...values }] } });
    } catch (problem) {
      replace(faults, faultList(problem));
    }
  }

  function toggle(event) {
    // A small grid is solved so soon that the second half of a double click would reverse the first.
    if (event.detail < 2) propose(running ? "Taken out" : "Put back", { in_service: !running });
  }

  function submit(event) {
    event.preventDefault();
    const [values, notes] = [{}, []];
    fields.forEach((field, at) => {
      const { value, defaultValue, valueAsNumber } = inputs[at];
      if (value === defaultValue) return;
      Object.assign(values, field.write(value === "" ? null : valueAsNumber, { ...element, ...values }));
      notes.push(`${field.label} ${defaultValue || "no limit"} → ${value ? `${value} ${field.unit}` : "no limit"}`.trim());
    });
    if (notes.length > 0) propose(notes.join("; "), values);
    else replace(faults, html("p", null, "Change a number first."));
  }

  return html("form", { class: "editor", "aria-label": `Change ${title}`, "aria-live": "off", onsubmit: submit },
    button(running ? "Take out" : "Put back", toggle, { class: "action" }),
    fields.map((field, at) =>
      html("label", null, html("span", null, field.label, " ", html("small", null, field.unit)), inputs[at])),
    html("button", { class: "action primary" }, "Apply"),
    faults);
}

/** The `editor` option of the views. */
export function elementEditor(workspace, addEdit) {
  let last = null;
  return ({ kind, id }) => {
    const context = viewContext({ network: workspace.network });
    const element = context.given(kind, id);
    if (!element) return null;
    // The same form comes back when a result arrives, with whatever has been typed meanwhile.
    const identity = JSON.stringify([kind, element]);
    if (last?.identity !== identity) {
      last = { identity, form: elementForm(kind, element, context.title(kind, id), addEdit) };
    }
    return last.form;
  };
}
