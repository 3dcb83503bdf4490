// The list of edits, with the ways to add one that need no element: files, and scaling the load.

import { elementsChanged } from "./changes.js";
import { fileButton, saveFile } from "./files.js";
import { interfaceForm } from "./interface-form.js";
import { announce, attempt } from "./notices.js";
import { reserveForms } from "./reserve-forms.js";
import { post, Problem, upload } from "./service.js";
import { button, html, replace } from "./views/dom.js";
import { viewContext } from "./views/elements.js";
import { count } from "./views/format.js";
import { canUndo, onWorkspace, setEdits, undo, workspace } from "./workspace.js";

const MOST_NAMED = 3;

/** The elements that changes touch, in a line. */
export function changesNote(changes) {
  const { title } = viewContext({ network: workspace.network });
  const elements = elementsChanged(changes);
  const named = elements.length > MOST_NAMED
    ? [count(elements.length, "element")] : elements.map(({ kind, id }) => title(kind, id));
  return [
    ...named, (changes.load_factor ?? 1) !== 1 && `loads × ${changes.load_factor}`,
    "unserved_price" in changes && "the price of unserved load",
  ].filter(Boolean).join(", ");
}

/** An entry of `costs` holds a cost, other terms of its unit, or both. */
function generatorFields(offer) {
  const { polynomial, points, ...terms } = offer ?? {};
  if (Object.keys(terms).length === 0) return { cost: offer };
  return polynomial || points ? { ...terms, cost: { polynomial, points } } : terms;
}

/** Costs are data that the network lacked, so they belong to the base. */
async function costsEdit(file) {
  const costs = Object.entries(await upload("console/read/costs", file));
  const known = new Set(workspace.source.network.generators?.map((unit) => unit.id));
  const faults = costs.filter(([id]) => !known.has(id))
    .map(([id]) => ({ element: `generator ${id}`, message: "the network has no such generator" }));
  if (faults.length > 0) throw new Problem("unknown generators", faults);
  const changes = { generators: costs.map(([id, offer]) => ({ ...generatorFields(offer), id })) };
  return { label: file.name, note: `Costs of ${count(costs.length, "unit")}`, changes, inBase: true };
}

async function changesEdit(file) {
  const { moves, ...stated } = await upload("console/read/changes", file);
  const changes = moves
    ? await post("console/networks/moves", { network: workspace.source.reference, changes: workspace.changes, moves })
    : stated;
  return { label: file.name, note: changesNote(changes), changes };
}

function loadForm(addEdit) {
  const percent = html("input", { type: "number", step: "any", min: -100, required: true, placeholder: "+5" });
  return html("form", {
    class: "inline",
    onsubmit(event) {
      event.preventDefault();
      const by = percent.valueAsNumber;
      attempt("The loads cannot be scaled", async () => {
        const note = `${by < 0 ? "Lowered" : "Raised"} by ${Math.abs(by)}%`;
        await addEdit({ label: "All loads", note, changes: { load_factor: 1 + by / 100 } });
        percent.value = "";
      });
    },
  }, html("label", null, "All loads, by %", percent), html("button", { class: "action" }, "Scale"));
}

export function editList(node, addEdit) {
  const list = html("div");

  function change(edits, said) {
    // The button that was pressed is about to go, and the focus with it.
    node.focus({ preventScroll: true });
    setEdits(edits);
    announce(said);
  }

  function takeBack() {
    if (!canUndo()) return;
    undo();
    announce("Undone.");
  }

  const entry = (edit) => html("li", null,
    html("div", null, html("b", null, edit.label), edit.inBase && [" ", html("span", { class: "badge plain" }, "base")],
      html("small", null, edit.note)),
    button("×", () => change(workspace.edits.filter((other) => other !== edit), `Removed: ${edit.label}.`),
      { class: "remove", "aria-label": `Remove the edit: ${edit.label}, ${edit.note}` }));

  const save = () => saveFile("changes.json",
    new Blob([JSON.stringify(workspace.changes, null, 1)], { type: "application/json" }));
  const fromFile = (read) => (file) => attempt(`${file.name} cannot be used`, async () => addEdit(await read(file)));
  const undoButton = button("Undo", takeBack, { class: "action", "aria-keyshortcuts": "Control+Z" });

  replace(node,
    html("div", { class: "heading" }, html("h2", null, "Edits"), undoButton),
    list,
    loadForm(addEdit),
    reserveForms(addEdit),
    interfaceForm(addEdit),
    html("div", { class: "inline" },
      fileButton("Add changes…", fromFile(changesEdit)), fileButton("Add costs…", fromFile(costsEdit))));

  onWorkspace(() => {
    const { edits } = workspace;
    node.hidden = false;
    undoButton.setAttribute("aria-disabled", !canUndo());
    replace(list, edits.length === 0
      ? html("p", { class: "empty" }, "Choose a line, unit or bus in the grid to take it out or change it.")
      : [
        html("ol", { class: "entries" }, edits.map(entry)),
        html("div", { class: "inline links" },
          edits.some((edit) => !edit.inBase) && button("Make this the base", () => change(
            [...edits.filter((edit) => edit.inBase), ...edits.filter((edit) => !edit.inBase)]
              .map((edit) => ({ ...edit, inBase: true })), "The edits are now part of the base."), { class: "link" }),
          button("Save", save, { class: "link", "aria-label": "Save the edits as a file of changes" }),
          button("Clear", () => change([], "All edits removed."), { class: "link", "aria-label": "Clear the edits" })),
      ]);
  });

  addEventListener("keydown", (event) => {
    const typing = event.target.matches?.("input:not([type=checkbox], [type=range])");
    if ((event.ctrlKey || event.metaKey) && event.key === "z" && !typing) takeBack();
  });
}
