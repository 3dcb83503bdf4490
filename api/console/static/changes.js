// Changes, in the service's form, made to a network's JSON. Only the service judges them.

import { TABLES } from "./views/elements.js";

/** The fields of a load that `load_factor` scales. */
const SCALED = ["p_mw", "q_mvar", "shed_mw"];

/** What a field of a unit's `commitment` is where it is not stated. */
export const COMMITMENT = {
  min_up_hours: 0, min_down_hours: 0, startup_cost: 0, shutdown_cost: 0, startup_mw: null, shutdown_mw: null,
  initial_on: null, initial_hours: null, initial_reserve_mw: 0, must_run: false,
};

const POSITIONS = { min: null, max: null, step: null, values: null };

/** The same for a control. */
export const CONTROL = { ...POSITIONS, move_cost: 0, impedance_factors: [], scales_shunt: false, shunt_at_bus: false };

const EDITED_IN_PART = { commitment: COMMITMENT, ratio_control: CONTROL, shift_control: CONTROL, shunt_control: CONTROL };

/** The fields that are edited in part, of those that both have. */
const sharedParts = (one, other) => Object.keys(EDITED_IN_PART).filter((name) => one?.[name] && other[name]);

/** An edit of `commitment` or a control updates the fields that it gives, but new positions replace the old. */
export function merged(element, edit) {
  const parts = sharedParts(element, edit).map((name) => {
    const { min, max, values } = edit[name];
    const placed = values != null || (min != null && max != null);
    const kept = Object.entries(element[name]).filter(([field]) => !(placed && field in POSITIONS));
    return [name, { ...Object.fromEntries(kept), ...edit[name] }];
  });
  return { ...element, ...edit, ...Object.fromEntries(parts) };
}

/** A new network. Elements that the changes leave alone stay the same objects. */
export function applied(network, changes) {
  const changed = { ...network };
  for (const table of TABLES.values()) {
    if (!changes[table]?.length) continue;
    const rows = new Map((network[table] ?? []).map((row) => [row.id, row]));
    for (const edit of changes[table]) rows.set(edit.id, merged(rows.get(edit.id), edit));
    changed[table] = [...rows.values()];
  }
  if ("unserved_price" in changes) changed.unserved_price = changes.unserved_price;
  const factor = changes.load_factor ?? 1;
  if (factor !== 1) {
    const scaled = (load) => SCALED.filter((field) => load[field]).map((field) => [field, load[field] * factor]);
    changed.loads = (changed.loads ?? []).map((load) => ({ ...load, ...Object.fromEntries(scaled(load)) }));
  }
  return changed;
}

/** A network's JSON leaves out what has its default, and a cost may spell out its unused form. */
function spelling(field, value) {
  if (value === undefined) return field === "in_service" ? "true" : "absent";
  return JSON.stringify(value, (key, part) => (key && part === null ? undefined : part));
}

/** Changes keep what they do not state of a `commitment` or a control, so a field that has gone is given its default. */
function spelledOut(row, was) {
  const parts = sharedParts(was, row).map((name) => {
    const defaults = Object.keys(was[name]).map((field) => [field, EDITED_IN_PART[name][field]]);
    return [name, { ...Object.fromEntries(defaults), ...row[name] }];
  });
  return { ...row, ...Object.fromEntries(parts) };
}

/** The changes that lead from one network to another that was made from it. */
export function changesBetween(before, after) {
  const price = after.unserved_price ?? null;
  const changes = price === (before.unserved_price ?? null) ? {} : { unserved_price: price };
  for (const table of TABLES.values()) {
    const known = new Map((before[table] ?? []).map((row) => [row.id, row]));
    const edits = (after[table] ?? []).flatMap((row) => {
      const was = known.get(row.id);
      if (was === row) return [];
      if (!was) return [row];
      const differing = Object.entries(spelledOut(row, was))
        .filter(([field, value]) => spelling(field, value) !== spelling(field, was[field]));
      return differing.length > 0 ? [{ id: row.id, ...Object.fromEntries(differing) }] : [];
    });
    if (edits.length > 0) changes[table] = edits;
  }
  return changes;
}

export function elementsChanged(changes) {
  return [...TABLES].flatMap(([kind, table]) => (changes[table] ?? []).map(({ id }) => ({ kind, id })));
}

/** The layout with a place for each bus that changes have added: beside a neighbour. */
export function extendedLayout(layout, network) {
  if (network.buses.length === layout.ids.length) return layout;
  const places = new Map(layout.ids.map((id, at) => [id, [layout.x[at], layout.y[at]]]));
  const links = [...network.branches ?? [], ...network.dc_lines ?? []];
  const step = 0.6 / Math.sqrt(network.buses.length);
  for (const bus of network.buses.filter(({ id }) => !places.has(id))) {
    const neighbours = links.filter((link) => link.from_bus === bus.id || link.to_bus === bus.id)
      .flatMap((link) => [link.from_bus, link.to_bus]);
    const [x, y] = places.get([...neighbours, bus.fused_with].find((id) => places.has(id))) ?? [0, 0];
    // The golden angle keeps several new buses at one neighbour apart.
    const angle = 2.4 * places.size;
    places.set(bus.id, [x + step * Math.cos(angle), y + step * Math.sin(angle)]);
  }
  const column = (axis) => [...places.values()].map((place) => place[axis]);
  return { ...layout, ids: [...places.keys()], x: column(0), y: column(1) };
}
