// The kinds of run that the console offers, each in the form that run-page.js describes.

import { carryChoice, checkbox, commitChoice, controlsChoice, whileTicked } from "./commit-choice.js";
import { daysView } from "./days.js";
import { differenceView } from "./difference.js";
import { fileButton } from "./files.js";
import { attempt } from "./notices.js";
import { outageChoice } from "./outage-choice.js";
import { profilePicker } from "./profile-picker.js";
import { runPage } from "./run-page.js";
import { upload } from "./service.js";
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
  const secureOptions = whileTicked(secure, outages.controls, requiredControl);
  const [commit, moving] = [commitChoice(), controlsChoice()];
  function orders(state) {
    if (secure.checked && !outages.fields()) return [];
    const security = secure.checked && { ...outages.fields(), require_secure: required.checked };
    const fields = { method: method.value, secure: secure.checked, ...security, ...commit.fields(), ...moving.fields() };
    const about = secure.checked && "secure";
    const differs = JSON.stringify(state.changes) !== JSON.stringify(state.baseChanges);
    return [order("dispatch", state, fields, about), differs && order("dispatch", state, fields, about, { ofBase: true })]
      .filter(Boolean);
  }
  const page = runPage({
    name: "Dispatch", orders, invitation: networkView,
    controls: [secureControl, secureOptions, commit.controls, moving.control, methodControl],
    view: ([result, base], options) => (base ? differenceView(result, base, options) : resultView(result, options)),
  }, moving.offered(viewOptions, () => page.run({ again: true })));
  // An edit is tried with a plain dispatch while no outage is picked.
  return { ...page, firstOrder: (state) => orders(state)[0] ?? order("dispatch", state, { method: method.value }) };
}

export function dayPage(viewOptions) {
  const [method, methodControl] = methodChoice();
  const [batch, batchControl] = checkbox("Each day apart", "Runs a long profile as a batch of calendar days");
  const [commit, moving, carry] = [commitChoice(), controlsChoice(), carryChoice()];
  const picker = profilePicker(() => page.run({ again: true }));
  const page = runPage({
    name: "Day", view: firstView, form: picker.node, onRefusal: picker.onRefusal,
    controls: [
      fileButton("Choose a profile…", picker.takeFiles, { multiple: true }),
      commit.controls, moving.control, batchControl, whileTicked(batch, carry.controls), methodControl,
    ],
    orders: (state) => (picker.fields() ? [order(batch.checked ? "dispatch/batch" : "dispatch/day", state,
      { method: method.value, ...picker.fields(), ...commit.fields(), ...moving.fields(), ...(batch.checked && carry.fields()) },
      picker.names())] : []),
    invitation: () => invitation("Schedule a day",
      "Drop a profile here: one or several CSV, Excel or JSON tables. Ramps and storage tie the periods together.",
      html("pre", null, [...EXAMPLE_LINES.slice(0, 4), "…"].join("\n")),
      html("div", { class: "inline" }, button("Try an example day",
        () => picker.takeFiles(new File([EXAMPLE_LINES.join("\n")], "example day")), { class: "action" }))),
  }, moving.offered(viewOptions, () => page.run({ again: true })));
  return { ...page, takeFile: picker.takeFiles };
}

export function outagesPage(viewOptions) {
  const [method, methodControl] = methodChoice();
  const outages = outageChoice("branches and units");
  const tolerance = html("input", { type: "number", step: "any", min: 0, placeholder: "default" });
  const toleranceControl = html("label", { class: "inline", title: "A smaller excess does not count as a violation" },
    "Tolerance, %", tolerance);
  const moving = controlsChoice();
  const fields = () => ({
    method: method.value, ...outages.fields(), ...moving.fields(), ...(tolerance.value && { tolerance: tolerance.valueAsNumber }),
  });
  const page = runPage({
    name: "Outages", controls: [outages.controls, toleranceControl, moving.control, methodControl], view: firstView,
    orders: (state) => (outages.fields() ? [order("dispatch/contingencies", state, fields())] : []),
    invitation: () => invitation("Study single outages",
      "Run takes out each chosen branch and unit in turn, with the dispatch held, and ranks the overloads and voltages that follow."),
  }, moving.offered(viewOptions, () => page.run({ again: true })));
  return page;
}

export function scenariosPage(viewOptions) {
  const [method, methodControl] = methodChoice();
  // A scenario's relief holds that scenario's changes too, which are no edits of the operator's.
  const withoutRelief = (state) => ({ ...viewOptions(state), onRelief: null });
  const name = html("span", { class: "muted", hidden: true });
  const [commit, moving] = [commitChoice(), controlsChoice()];
  let study = null;
  const takeFile = (file) => attempt(`${file.name} cannot be used`, async () => {
    study = await upload("console/read/study", file);
    Object.assign(name, { textContent: file.name, hidden: false });
    page.run({ again: true });
  });
  const page = runPage({
    name: "Scenarios", view: firstView,
    controls: [fileButton("Choose a study…", takeFile), name, commit.controls, moving.control, methodControl],
    orders: (state) => (study ? [order("dispatch/what-if", state,
      { method: method.value, ...study, ...commit.fields(), ...moving.fields() }, name.textContent)] : []),
    invitation: () => invitation("Compare many scenarios",
      "Drop a study here, in YAML or JSON. Each scenario is set against the network with your edits.",
      html("pre", null, "scenarios:\n  - name: line 7 out\n    changes:\n      branches: [{id: 7, in_service: false}]")),
  }, moving.offered(withoutRelief, () => page.run({ again: true })));
  return { ...page, takeFile };
}
