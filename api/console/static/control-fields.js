// The fields of the editor for the controls of a branch or a bus.

/** By the kind of element. `field` is what a control moves, and `absent` its value where it is not stated. */
export const CONTROLS = {
  branch: [
    { name: "ratio_control", field: "ratio", title: "Tap", unit: "", absent: 1 },
    { name: "shift_control", field: "shift_degree", title: "Phase shifter", unit: "°", absent: 0 },
  ],
  bus: [{ name: "shunt_control", field: "shunt_mvar", title: "Switched shunt", unit: "MVAr", absent: 0 }],
};

/** An edit replaces a control whole, so it repeats what the form does not show. */
export function controlFields({ name, title, unit }) {
  const part = (key, label, more) => ({
    label, unit, blank: "none", group: title, ...more,
    read: (element) => element[name]?.[key],
    write(value, element) {
      const parts = Object.entries({ ...element[name], [key]: value });
      return { [name]: Object.fromEntries(parts.filter(([, given]) => given != null)) };
    },
  });
  return [
    part("min", "Lowest"), part("max", "Highest"), part("step", "Step", { blank: "any" }),
    part("values", "Or only these", { list: true }),
    part("move_cost", "Cost of a step", { unit: "", blank: "0" }),
  ];
}
