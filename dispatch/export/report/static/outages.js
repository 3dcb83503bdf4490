// Single outages, the worst first.

import { bars } from "./bars.js";
import { baseBadge, basePart, detailPane } from "./base.js";
import { RED } from "./colors.js";
import { card, figures, html, row } from "./dom.js";
import { parseElement, viewContext } from "./elements.js";
import { otherTables, resultTable } from "./fields.js";
import { capital, fixed } from "./format.js";
import { badge, failureCard, footer, frame, statusColumn, warningsCard } from "./frame.js";
import { gridDrawing } from "./grid.js";
import { ranked } from "./numbers.js";
import { reliefMarks } from "./run.js";
import { loadingColumn } from "./sections.js";
import { table } from "./table.js";

const MOST_BARS = 10;

function outageDetails(outage, context) {
  const { overloads, voltages } = outage;
  const { kind, id } = parseElement(outage.outage);
  const amounts = [
    ["Output lost", outage.lost_output_mw], ["Load cut off", outage.cut_off_load_mw],
    ["Beyond the units' limits", outage.shortfall_mw],
  ].filter(([, power]) => Math.abs(power) >= 0.05).map(([label, power]) => `${label}: ${fixed(power)} MW.`);
  const message = outage.message && `${capital(outage.message).replace(/\.$/, "")}.`;
  return [
    html("div", { class: "part" }, html("h2", null, `Outage: ${context.named(outage.outage)}`), badge(outage.status),
      context.drawable && html("span", { class: "screen" }, context.link(kind, id, "Show it in the grid"))),
    (message || amounts.length > 0) && html("p", null, [message, ...amounts].join(" ")),
    row(
      overloads.length > 0 && card("Overloads", "Against the emergency rating.", table("overloads", overloads, [
        context.idColumn("Branch", "branch"),
        loadingColumn("Loading", "loading_percent", overloads),
        { title: "Rating", unit: "MVA", value: "rating_mva", digits: 1 },
      ], { pageSize: 6 })),
      voltages.length > 0 && card("Voltages beyond their limits", null, table("voltage excursions", voltages, [
        context.idColumn("Bus", "bus"),
        { title: "Voltage", unit: "pu", value: "vm_pu", digits: 4 },
        { title: "Limit", unit: "pu", value: "limit_pu", digits: 4 },
      ], { pageSize: 6 }))),
  ];
}

/** An outage's result has its violations, and no flows for the rest of the grid. */
function outageMarks({ outage, overloads, voltages }) {
  return {
    name: "beyond its limit",
    lost: parseElement(outage),
    elements: [
      ...overloads.map(({ id, loading_percent: load }) => ({ kind: "branch", id, text: `${fixed(load)}%` })),
      ...voltages.map(({ id, vm_pu: vm }) => ({ kind: "bus", id, text: `${fixed(vm, 3)} pu` })),
    ],
  };
}

export function outagesView(result, options = {}) {
  const { base, outages } = result;
  const context = viewContext(options, base);
  const drawing = context.drawable && gridDrawing(context);
  if (drawing) drawing.show(base, reliefMarks(base.relief));
  const pane = detailPane(outages[0], (outage) => {
    if (drawing) drawing.show(null, outageMarks(outage));
    return outageDetails(outage, context);
  });
  const opener = (outage) => pane.opener(outage, context.named(outage.outage));
  const counted = (label, status, always) => {
    const number = outages.filter((outage) => outage.status === status).length;
    return (always || number > 0) && { label, value: fixed(number, 0), alarm: number > 0 && status !== "within_limits" };
  };
  const severe = ranked(outages, (outage) => outage.severity || null).slice(0, MOST_BARS);
  return frame("Single outages", baseBadge(base), context,
    failureCard(base, context),
    outages.length > 0 && figures(
      { label: "Outages", value: fixed(outages.length, 0) },
      counted("With violations", "violations", true), counted("Diverged", "diverged"),
      counted("Split the grid", "islanding"), counted("Not run", "not_run"),
      counted("Within limits", "within_limits", true)),
    warningsCard(result.warnings, base.warnings),
    severe.length > 0 && card("The most severe",
      "Severity is the sum of overloads and voltage excursions, in percent of each limit.",
      bars(severe.map((outage) =>
        ({ label: opener(outage), value: outage.severity, text: fixed(outage.severity, 2), color: RED })))),
    outages.length > 0 && card("Outages", "The worst first. Choose one to see what it violates.",
      resultTable("outages", outages, [
        { title: "Outage", value: (outage) => context.named(outage.outage), show: opener },
        statusColumn((outage) => outage.status),
        { title: "Severity", value: "severity", digits: 2 },
        loadingColumn("Highest loading", "max_loading_percent", outages),
        { title: "Lowest voltage", unit: "pu", value: "min_vm_pu", digits: 3 },
        { title: "Highest voltage", unit: "pu", value: "max_vm_pu", digits: 3 },
        { title: "Load cut off", unit: "MW", value: (outage) => outage.cut_off_load_mw || null, digits: 1, optional: true },
      ], ["outage", "status", "message", "lost_output_mw", "cut_off_load_mw", "shortfall_mw"])),
    otherTables(result, ["outages"]),
    pane.node,
    drawing && drawing.node,
    basePart(base, context),
    footer(base, result.solve_seconds));
}
