// The form under a chosen element: take it out, put it back, or change its numbers.

import { COMMITMENT, merged } from "./changes.js";
import { controlFields, CONTROLS } from "./control-fields.js";
import { faultList } from "./notices.js";
import { button, html, replace } from "./views/dom.js";
import { TABLES, viewContext } from "./views/elements.js";
import { words } from "./views/format.js";

/** Enough digits for any datum, and few enough to hide the dust of scaling. */
const plain = (value) => (value == null ? "" : String(Number(value.toPrecision(7))));

/** `blank` says what an empty field means, and `absent` is the value that stands for it. */
function numberField(name, unit, { label = words(name), required = false, blank = "no limit", absent = null } = {}) {
  return {
    label, unit, required, blank,
    read: (element) => element[name],
    write: (value) => ({ [name]: value ?? absent }),
  };
}

/** A number, or with `choices` one of their values, each under its words. */
function commitmentField(name, label, unit, blank, choices) {
  return {
    label, unit, blank, choices,
    read: ({ commitment }) => commitment?.[name],
    write: (value) => ({ commitment: { [name]: value ?? COMMITMENT[name] } }),
  };
}

/** A cost that depends on the hours off has a field for each step. */
function startupFields({ commitment }) {
  if (!Array.isArray(commitment?.startup_cost)) return [commitmentField("startup_cost", "Cost of a start", "", "0")];
  return commitment.startup_cost.map(([hours, cost], at) => ({
    label: `Cost of a start after ${hours}\u00a0h`, unit: "", required: true,
    read: () => cost,
    write: (value, unit) => ({ commitment: { startup_cost: unit.commitment.startup_cost.with(at, [hours, value]) } }),
  }));
}

const reserveFields = () =>
  [numberField("reserve_price", "per MW, h", { blank: "0", absent: 0 }), numberField("reserve_max_mw", "MW")];

/** These stand folded away, below a unit's limits and cost. */
const operatingFields = (unit) => [
  numberField("ramp_mw_per_h", "MW/h"), numberField("ramp_down_mw_per_h", "MW/h", { blank: "the same" }),
  ...reserveFields(),
  commitmentField("min_up_hours", "Least time on", "h", "0"), commitmentField("min_down_hours", "Least time off", "h", "0"),
  ...startupFields(unit), commitmentField("shutdown_cost", "Cost of a stop", "", "0"),
  commitmentField("startup_mw", "Most at a start", "MW", "default"),
  commitmentField("shutdown_mw", "Most before a stop", "MW", "default"),
  commitmentField("must_run", "Must run", "", "no", { yes: true }),
  commitmentField("initial_on", "Status before the day", "", "free", { on: true, off: false }),
  commitmentField("initial_hours", "In that status for", "h", "long"),
  numberField("p_initial_mw", "MW", { label: "Output before the day", blank: "free" }),
];

/** As {node, before, value}: its control, the text that it began with, and a reader of its value. */
function control(field, element) {
  const { choices, blank, required } = field;
  if (field.list) {
    const before = field.read(element)?.join(", ") ?? "";
    const node = html("input", { type: "text", value: before, placeholder: field.blank, title: "With a comma and a space between them" });
    // A comma with no space after it may be a decimal one. What is no number stays text, for the service to refuse.
    const items = () => node.value.split(/,?\s+|,$/).filter(Boolean).map((text) => (Number.isFinite(Number(text)) ? Number(text) : text));
    return { node, before, value: () => (items().length > 0 ? items() : null) };
  }
  if (!choices) {
    const before = plain(field.read(element));
    const node = html("input", { type: "number", step: "any", value: before, required, placeholder: required ? null : blank });
    return { node, before, value: () => (node.value === "" ? null : node.valueAsNumber) };
  }
  const before = Object.keys(choices).find((text) => choices[text] === field.read(element)) ?? "";
  const node = html("select", null,
    ["", ...Object.keys(choices)].map((text) => html("option", { value: text, selected: text === before }, text || blank)));
  return { node, before, value: () => choices[node.value] ?? null };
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
    ...reserveFields(),
  ],
  dc_line: () => [numberField("p_min_mw", "MW", { label: "Minimum" }), numberField("p_max_mw", "MW", { label: "Maximum" })],
};

/** It stays so from one element of a kind to the next, and after an edit. */
const unfolded = {};

function elementForm(kind, element, title, addEdit) {
  const [first, folded] = [FIELDS[kind](element).filter(Boolean), kind === "generator" ? operatingFields(element) : []];
  const movable = (CONTROLS[kind] ?? []).map((one) => ({ ...one, fields: controlFields(one) }));
  const controls = new Map([...first, ...folded, ...movable.flatMap((one) => one.fields)].map((field) => [field, control(field, element)]));
  const labelled = (field) =>
    html("label", null, html("span", null, field.label, " ", html("small", null, field.unit)), controls.get(field).node);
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
    const notes = [];
    let values = {};
    for (const [field, { node, before, value }] of controls) {
      if (node.value === before) continue;
      values = merged(values, field.write(value(), merged(element, values)));
      const label = field.group ? `${field.group}: ${field.label.toLowerCase()}` : field.label;
      notes.push(`${label} ${before || field.blank} → ${node.value ? `${node.value} ${field.unit}` : field.blank}`.trim());
    }
    for (const { name, fields } of movable) {
      if (name in values && fields.every((field) => controls.get(field).value() === null)) values[name] = null;
    }
    if (notes.length > 0) propose(notes.join("; "), values);
    else replace(faults, html("p", null, "Change a number first."));
  }

  const controlGroup = ({ name, field, title: noun, unit, absent, fields }) => html("fieldset", null,
    html("legend", null, noun, " ", html("small", null, `given at ${plain(element[field] ?? absent)} ${unit}`)),
    fields.map(labelled),
    element[name] && button(`Remove the ${noun.toLowerCase()} control`,
      () => propose(`${noun}: control removed`, { [name]: null }), { class: "link" }));
  const fold = (summary, content) => content.length > 0 &&
    html("details", { open: unfolded[kind], ontoggle: (event) => { unfolded[kind] = event.target.open; } },
      html("summary", null, summary), content);

  return html("form", { class: "editor", "aria-label": `Change ${title}`, "aria-live": "off", onsubmit: submit },
    button(running ? "Take out" : "Put back", toggle, { class: "action" }),
    first.map(labelled),
    fold("Ramps, reserve, commitment", folded.map(labelled)),
    fold("What may move", movable.map(controlGroup)),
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
