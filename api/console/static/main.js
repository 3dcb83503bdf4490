// Puts the console together, and decides what follows an edit.

import { applied, changesBetween } from "./changes.js";
import { changesNote, editList } from "./edit-list.js";
import { elementEditor } from "./editor.js";
import { dropTarget } from "./files.js";
import { jobList } from "./job-list.js";
import { jobPage } from "./job-page.js";
import { networksPage } from "./networks.js";
import { attempt } from "./notices.js";
import { startRun } from "./runs.js";
import { keep, recall } from "./session.js";
import { dayPage, dispatchPage, outagesPage, scenariosPage } from "./studies.js";
import { addPage, currentPage, offer, showPage } from "./tabs.js";
import { edited, fetchSource, onWorkspace, openSource, setEdits, workspace } from "./workspace.js";

/** Pixels of headings, figures and legends, which should fit on the screen with the drawing. */
const AROUND_THE_GRID = 385;

let lastEdit = Promise.resolve();

/** An edit stands once the service has accepted a dispatch with it. Otherwise this rejects. */
function addEdit(edit) {
  const { source } = workspace;
  const add = async () => {
    const state = edited(source, [...workspace.edits, edit]);
    // An impatient second press asks for what is already so.
    if (source !== workspace.source || (!edit.inBase && sameChanges(state, workspace))) return;
    await startRun(dispatch.firstOrder(state));
    if (source === workspace.source) setEdits([...workspace.edits, edit]);
  };
  lastEdit = lastEdit.then(add, add);
  return lastEdit;
}

const sameChanges = (one, other) => JSON.stringify(one.changes) === JSON.stringify(other.changes);

/** A relief's changes repeat those of its run, and only what it adds to them is a new edit. */
function applyRelief(relief, state) {
  const changes = changesBetween(state.network, applied(state.source.network, relief));
  attempt("The relief cannot be applied", () => addEdit({ label: "Relief", note: changesNote(changes), changes }));
}

/** Each page has a zoom and a choice of its own, which last as long as the network is open. */
function viewOptions() {
  const editor = elementEditor(workspace, addEdit);
  const memories = new WeakMap();
  return (state) => {
    if (!memories.has(state.source)) memories.set(state.source, {});
    const { network, layout } = state;
    return {
      network, layout, editor,
      memory: memories.get(state.source),
      tallest: Math.max(420, innerHeight - AROUND_THE_GRID),
      onRelief: (relief) => applyRelief(relief, state),
    };
  };
}

function open(source, edits) {
  for (const page of studies) offer(page);
  showPage(dispatch);
  openSource(source, edits);
  document.title = `${source.network.name ?? "Unnamed network"} · centers-dispatch`;
}

const networks = addPage(networksPage(open));
const studies = [dispatchPage, dayPage, outagesPage, scenariosPage].map((page) => addPage(page(viewOptions())));
const [dispatch] = studies;
const job = addPage(jobPage());

editList(document.getElementById("edits"), addEdit);
jobList(document.getElementById("jobs"), job);
dropTarget(document.documentElement, (...files) => {
  if (!currentPage().takeFile) showPage(networks);
  currentPage().takeFile(...files);
});

// The dispatch always follows the edits. A longer study does so only while it is being looked at.
onWorkspace(() => {
  dispatch.run();
  const page = currentPage();
  if (page !== dispatch && page.hasRun?.()) page.run();
});

showPage(networks);
const earlier = recall("workspace");
if (earlier) {
  keep("workspace", null);
  attempt("The last network cannot be opened again", async () => open(await fetchSource(earlier.reference), earlier.edits));
}
