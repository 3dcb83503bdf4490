// The fields of the editor for the controls of a branch or a bus.

import { CONTROL } from "./changes.js";

/** By the kind of element. `field` is what a control moves, and `absent` its value where it is not stated. */
export const CONTROLS = {
  branch: [
    { name: "ratio_control", field: "ratio", title: "Tap", unit: "", absent: 1 },
    { name: "shift_control", field: "shift_degree", title: "Phase shifter", unit: "°", absent: 0 },
  ],
  bus: [{ name: "shunt_control", field: "shunt_mvar", title: "Switched shunt", unit: "MVAr", absent: 0 }],
};

/** An edit repeats the whole control, since a new range would otherwise take its step away. */
export function controlFields({ name, title, unit }) {
  const part = (key, label, more) => ({
    label, unit, blank: "none", group: title,
    read: (element) => element[name]?.[key],
    write: (value, element) => ({ [name]: { ...element[name], [key]: value ?? CONTROL[key] } }),
    ...more,
  });
  return [
    part("min", "Lowest"), part("max", "Highest"), part("step", "Step", { blank: "any" }),
    part("values", "Listed positions", { list: true }),
    part("move_cost", "Cost of a step", { unit: "", blank: "0", read: (element) => element[name]?.move_cost || null }),
  ];
}
