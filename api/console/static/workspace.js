// The open network and the edits to it.
//
// An edit is {label, note, changes, inBase}. The base is the stored network with the edits that
// are `inBase`; all the others are the what-if that is set against it.

import { applied, changesBetween, extendedLayout } from "./changes.js";
import { post } from "./service.js";
import { keep } from "./session.js";

const history = [];
const listeners = [];

/** Holds what `edited` returns, and is empty until a network is open. */
export const workspace = {};

/** `reference` is what a request calls the network: a built-in's name, or {id}. */
export async function fetchSource(reference) {
  return { reference, ...await post("console/networks/drawing", { network: reference }) };
}

/** The network that the edits make, and the changes that ask the service for it and for its base. */
export function edited(source, edits) {
  const after = (network, some) => some.reduce((made, edit) => applied(made, edit.changes), network);
  const base = after(source.network, edits.filter((edit) => edit.inBase));
  const network = after(base, edits.filter((edit) => !edit.inBase));
  return {
    source, edits, network,
    layout: extendedLayout(source.layout, network),
    changes: changesBetween(source.network, network),
    baseChanges: changesBetween(source.network, base),
  };
}

export function onWorkspace(listener) {
  listeners.push(listener);
}

function become(state) {
  Object.assign(workspace, state);
  keep("workspace", { reference: state.source.reference, edits: state.edits });
  for (const listener of listeners) listener();
}

export function openSource(source, edits = []) {
  history.length = 0;
  become(edited(source, edits));
}

export function setEdits(edits) {
  history.push(workspace.edits);
  become(edited(workspace.source, edits));
}

export function canUndo() {
  return history.length > 0;
}

export function undo() {
  if (canUndo()) become(edited(workspace.source, history.pop()));
}
