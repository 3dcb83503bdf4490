// The form for an interface: its branches, each with a factor, and its limits.

import { elementForm, folded, labelled } from "./forms.js";
import { Problem } from "./service.js";
import { button, html, replace } from "./views/dom.js";
import { viewContext } from "./views/elements.js";
import { count } from "./views/format.js";
import { workspace } from "./workspace.js";

export function interfaceForm(addEdit) {
  const known = html("datalist", { id: "interface-branches" });
  const terms = html("div", { class: "terms" });
  const [least, most] = [0, 1].map(() => html("input", { type: "number", step: "any", placeholder: "none" }));

  function term([id, factor] = ["", 1]) {
    const branch = html("input", { type: "text", value: id, required: true, placeholder: "branch id", "aria-label": "Branch counted" });
    branch.setAttribute("list", known.id);
    const node = html("div", null, branch,
      html("input", { type: "number", step: "any", value: factor, required: true, "aria-label": "Its factor" }),
      button("×", () => {
        more.focus();
        node.remove();
      }, { class: "remove", "aria-label": "Leave this branch out" }));
    return node;
  }
  const more = button("Add a branch", () => terms.appendChild(term()).firstChild.focus(), { class: "link" });

  function read() {
    const factors = new Map();
    for (const { children: [branch, factor] } of terms.children) {
      if (factors.has(branch.value)) throw new Problem(`branch ${branch.value} is listed twice`);
      factors.set(branch.value, factor.valueAsNumber);
    }
    const limit = (input) => (input.value ? input.valueAsNumber : null);
    const limits = [least.value && `at least ${least.value} MW`, most.value && `at most ${most.value} MW`];
    return {
      note: [count(factors.size, "branch", "branches"), ...limits].filter(Boolean).join(", "),
      values: { branches: Object.fromEntries(factors), min_mw: limit(least), max_mw: limit(most) },
    };
  }

  function show(element) {
    const { label } = viewContext({ network: workspace.network });
    replace(known, (workspace.network.branches ?? []).map(({ id }) => html("option", { value: id }, label("branch", id))));
    replace(terms, element ? Object.entries(element.branches).map((entry) => term(entry)) : term());
    [least.value, most.value] = [element?.min_mw ?? "", element?.max_mw ?? ""];
  }

  const controls = [
    html("small", null, "Branches and factors: 1 counts the flow from the first bus to the second, and -1 the reverse"),
    terms, known, more, labelled("Least flow, MW", least), labelled("Most flow, MW", most),
  ];
  return folded("Interfaces", elementForm("interface", addEdit, { idLabel: "Interface id", controls, show, read }));
}
