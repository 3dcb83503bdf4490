// One dispatch.

import { AT_LIMIT } from "./colors.js";
import { card, figures, html } from "./dom.js";
import { parseElement, viewContext } from "./elements.js";
import { amount, capital, digitsFor, fixed, money, signed } from "./format.js";
import { badge, failureCard, footer, frame, warningsCard } from "./frame.js";
import { gridCard } from "./grid.js";
import { extent, ranked } from "./numbers.js";
import { dispatchCards } from "./sections.js";
import { table } from "./table.js";

export function rangeText([low, high], digits = digitsFor(Math.max(-low, high))) {
  const [from, to] = [fixed(low, digits), fixed(high, digits)];
  return from === to ? from : `${from}${from.startsWith("−") ? " to " : "–"}${to}`;
}

export function dispatchFigures(result, context) {
  const load = { label: "Load", value: amount(result.load_mw), unit: "MW" };
  const unserved = result.unserved_mw > 0 &&
    { label: "Unserved load", value: amount(result.unserved_mw), unit: "MW", alarm: true };
  if (result.status !== "optimal") return figures(load, unserved);
  const [heaviest] = ranked(result.branches, (branch) => branch.loading_percent);
  const full = result.branches.filter((branch) => branch.loading_percent >= AT_LIMIT).length;
  const range = (field) => extent(result.buses.map((bus) => bus[field]));
  return figures(
    { label: "Cost", value: money(result.cost), note: "per hour" },
    { ...load, note: `and ${amount(result.losses_mw)} MW of losses` },
    unserved,
    { label: "Prices", value: rangeText(range("price_p")), note: "per MWh" },
    heaviest && {
      label: "Highest loading", value: fixed(heaviest.loading_percent), unit: "%",
      note: full > 1 ? `${full} branches at their rating` : context.title("branch", heaviest.id),
    },
    { label: "Voltages", value: rangeText(range("vm_pu"), 3), note: "per unit" });
}

export function reliefMarks(relief) {
  return relief && {
    name: "needs relief",
    elements: relief.actions.map((action) =>
      ({ ...parseElement(action.element), text: `${amount(action.amount, 3)} ${action.unit}` })),
  };
}

export function securityCard(security, context) {
  const { binding, unsecurable } = security;
  const movesText = ({ moves }) => ranked(moves, (move) => Math.abs(move.change_mw))
    .map((move) => `${context.title("generator", move.id)}: ${signed(move.change_mw)}`);
  const movesCell = (outage) => {
    const texts = movesText(outage);
    const first = texts.slice(0, 3).join("; ") || "None";
    return texts.length <= 3 ? first
      : html("details", null, html("summary", null, `${first}; ${texts.length - 3} more`), texts.slice(3).join("; "));
  };
  return card("Security", "The dispatch can be corrected after any one of the secured outages.",
    figures(
      {
        label: "Price of security", value: amount(security.price_of_security), unit: "per hour",
        note: `above the unsecured ${money(security.cost_unsecured)}`,
      },
      { label: "Outages secured", value: fixed(security.secured, 0), note: `${binding.length} binding` },
      { label: "Cannot be secured", value: fixed(unsecurable.length, 0), alarm: unsecurable.length > 0 }),
    unsecurable.length > 0 && table("unsecurable outages", unsecurable, [
      context.elementColumn("Unsecurable outage", "outage"),
      { title: "Why", value: (outage) => capital(outage.reason), prose: true },
    ]),
    binding.length > 0 && table("binding outages", binding, [
      context.elementColumn("Binding outage", "outage"),
      {
        title: "Corrective moves", unit: "MW", prose: true,
        value: (outage) => movesText(outage).join("; "), show: movesCell,
      },
    ]));
}

export function runView(result, options = {}) {
  const context = viewContext(options, result);
  const optimal = result.status === "optimal";
  return frame(result.security ? "Secure dispatch" : "Dispatch", badge(result.status), context,
    failureCard(result, context),
    optimal && dispatchFigures(result, context),
    warningsCard(result.warnings),
    result.security && securityCard(result.security, context),
    gridCard(result, context, reliefMarks(result.relief)),
    optimal && dispatchCards(result, context),
    footer(result, result.solve_seconds));
}
