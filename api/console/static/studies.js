// The kinds of run that the console offers, each in the form that run-page.js describes.

import { daysView } from "./days.js";
import { differenceView } from "./difference.js";
import { fileButton } from "./files.js";
import { attempt } from "./notices.js";
import { outageChoice } from "./outage-choice.js";
import { runPage } from "./run-page.js";
import { bytesOf, upload } from "./service.js";
import { button, figures, html } from "./views/dom.js";
import { viewContext } from "./views/elements.js";
import { amount, fixed } from "./views/format.js";
import { frame } from "./views/frame.js";
import { gridCard } from "./views/grid.js";
import { sum } from "./views/numbers.js";
import { resultView } from "./views/views.js";

const EXAMPLE_FACTORS = [
  0.75, 0.73, 0.72, 0.72, 0.73, 0.77, 0.85, 0.93, 0.96, 0.96, 0.95, 0.94,
  0.93, 0.92, 0.92, 0.93, 0.96, 0.99, 1, 0.98, 0.94, 0.89, 0.83, 0.78,
];
const EXAMPLE_LINES = [
  "time,load_factor", ...EXAMPLE_FACTORS.map((factor, hour) => `${String(hour).padStart(2, "0")}:00,${factor}`),
];

export function anyView(result, options) {
  return "days" in result ? daysView(result, options) : resultView(result, options);
}

const firstView = ([result], options) => anyView(result, options);

function order(path, state, fields, about, { ofBase = false } = {}) {
  const changes = ofBase ? state.baseChanges : state.changes;
  const edited = ofBase ? [] : state.edits.filter((edit) => !edit.inBase).map((edit) => edit.label);
  return {
    path,
    body: { network: state.source.reference, changes, ...fields },
    note: [about, ...edited].filter(Boolean).join(" · "),
  };
}

function methodChoice() {
  const names = { auto: "Automatic", newton: "Newton", linearized: "Linearized" };
  const select = html("select", null, Object.entries(names).map(([value, name]) => html("option", { value }, name)));
  return [select, html("label", { class: "inline" }, "Method", select)];
}

function checkbox(text, title) {
  const box = html("input", { type: "checkbox" });
  return [box, html("label", { class: "inline", title }, box, text)];
}

function invitation(heading, text, ...more) {
  return html("div", { class: "view" },
    html("section", { class: "card invitation" }, html("h2", null, heading), html("p", null, text), more));
}

/** The network alone, while its first dispatch is on the way. */
function networkView(options) {
  const { buses, branches = [], generators = [], loads = [] } = options.network;
  const context = viewContext(options, null);
  const serving = (rows) => rows.filter((one) => one.in_service !== false);
  const counted = (label, rows) => ({ label, value: fixed(rows.length, 0), note: `${fixed(serving(rows).length, 0)} in service` });
  return frame("Network", null, context,
    figures(counted("Buses", buses), counted("Branches", branches), counted("Units", generators),
      { label: "Load", value: amount(sum(serving(loads).map((load) => load.p_mw))), unit: "MW" }),
    gridCard(null, context));
}

export function dispatchPage(viewOptions) {
  const [method, methodControl] = methodChoice();
  const [secure, secureControl] = checkbox("Secure against outages", "Keeps the dispatch correctable after each chosen outage");
  const [required, requiredControl] = checkbox("Require all", "The run is not optimal unless every chosen outage is secured");
  const outages = outageChoice("branches that split nothing");
  const secureOptions = html("span", { class: "options", hidden: true }, outages.controls, requiredControl);
  secure.addEventListener("change", () => {
    secureOptions.hidden = !secure.checked;
  });
  function orders(state) {
    if (secure.checked && !outages.fields()) return [];
    const security = secure.checked && { ...outages.fields(), require_secure: required.checked };
    const fields = { method: method.value, secure: secure.checked, ...security };
    const about = secure.checked && "secure";
    const differs = JSON.stringify(state.changes) !== JSON.stringify(state.baseChanges);
    return [order("dispatch", state, fields, about), differs && order("dispatch", state, fields, about, { ofBase: true })]
      .filter(Boolean);
  }
  const page = runPage({
    name: "Dispatch", orders, controls: [secureControl, secureOptions, methodControl], invitation: networkView,
    view: ([result, base], options) => (base ? differenceView(result, base, options) : resultView(result, options)),
  }, viewOptions);
  // An edit is tried with a plain dispatch while no outage is picked.
  return { ...page, firstOrder: (state) => orders(state)[0] ?? order("dispatch", state, { method: method.value }) };
}

function base64Of(bytes) {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

async function profileOf(file) {
  const bytes = new Uint8Array(await bytesOf(file));
  const zipped = bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] < 0x20;
  return zipped ? { format: "xlsx", base64: base64Of(bytes) } : upload("console/read/profile", file);
}

/** A page whose runs need a file. `describe(chosen)` gives the rest of its kind. */
function filePage(noun, read, describe, viewOptions) {
  const name = html("span", { class: "muted", hidden: true });
  const chosen = {
    name: null, content: null,
    use(fileName, content) {
      Object.assign(chosen, { name: fileName, content });
      Object.assign(name, { textContent: fileName, hidden: false });
      page.run({ again: true });
    },
    button: (attributes) => fileButton(`Choose a ${noun}…`, takeFile, attributes),
  };
  const takeFile = (file) => attempt(`${file.name} cannot be used`, async () => chosen.use(file.name, await read(file)));
  const kind = describe(chosen);
  const page = runPage({ ...kind, view: firstView, controls: [chosen.button(), name, kind.controls] }, viewOptions);
  return { ...page, takeFile };
}

export function dayPage(viewOptions) {
  const [method, methodControl] = methodChoice();
  const [batch, batchControl] = checkbox("Each day apart", "Runs a long profile as a batch of calendar days");
  return filePage("profile", profileOf, (profile) => ({
    name: "Day",
    controls: [batchControl, methodControl],
    orders: (state) => (profile.content ? [order(batch.checked ? "dispatch/batch" : "dispatch/day", state,
      { method: method.value, profile: profile.content }, profile.name)] : []),
    invitation: () => invitation("Schedule a day",
      "Drop a profile here: a CSV, Excel or JSON table with a row for each period. Ramps and storage tie the periods together.",
      html("pre", null, [...EXAMPLE_LINES.slice(0, 4), "…"].join("\n")),
      html("div", { class: "inline" }, button("Try an example day",
        () => profile.use("example day", { format: "csv", text: EXAMPLE_LINES.join("\n") }), { class: "action" }))),
  }), viewOptions);
}

export function outagesPage(viewOptions) {
  const [method, methodControl] = methodChoice();
  const outages = outageChoice("branches and units");
  const tolerance = html("input", { type: "number", step: "any", min: 0, placeholder: "default" });
  const toleranceControl = html("label", { class: "inline", title: "A smaller excess does not count as a violation" },
    "Tolerance, %", tolerance);
  const fields = () => ({ method: method.value, ...outages.fields(), ...(tolerance.value && { tolerance: tolerance.valueAsNumber }) });
  return runPage({
    name: "Outages", controls: [outages.controls, toleranceControl, methodControl], view: firstView,
    orders: (state) => (outages.fields() ? [order("dispatch/contingencies", state, fields())] : []),
    invitation: () => invitation("Study single outages",
      "Run takes out each chosen branch and unit in turn, with the dispatch held, and ranks the overloads and voltages that follow."),
  }, viewOptions);
}

export function scenariosPage(viewOptions) {
  const [method, methodControl] = methodChoice();
  // A scenario's relief holds that scenario's changes too, which are no edits of the operator's.
  const withoutRelief = (state) => ({ ...viewOptions(state), onRelief: null });
  return filePage("study", (file) => upload("console/read/study", file), (study) => ({
    name: "Scenarios",
    controls: methodControl,
    orders: (state) => (study.content
      ? [order("dispatch/what-if", state, { method: method.value, ...study.content }, study.name)] : []),
    invitation: () => invitation("Compare many scenarios",
      "Drop a study here, in YAML or JSON. Each scenario is set against the network with your edits.",
      html("pre", null, "scenarios:\n  - name: line 7 out\n    changes:\n      branches: [{id: 7, in_service: false}]")),
  }), withoutRelief);
}
