// The tables and charts of one solved dispatch: a run, a period of a day, or a study's base.

import { chart, reference } from "./chart.js";
import { BLUE, GREY, INK, loadingClass } from "./colors.js";
import { reservesCard, shedCard, UNIT_FIELDS, unitsOff } from "./commitment.js";
import { positionColumn } from "./controls.js";
import { card, row } from "./dom.js";
import { otherTables, resultTable } from "./fields.js";
import { amount, digitsFor, fixed, words } from "./format.js";
import { loadingOf } from "./loosened.js";
import { extent, quantiles, ranked } from "./numbers.js";
import { LEAST_RESERVE } from "./status-chart.js";
import { meter } from "./table.js";

const NAMES = ["id", "name"];
const MOST_NAMED = 20;

export function priceDigits(buses) {
  return Math.max(2, digitsFor(quantiles(buses.map((bus) => bus.price_p), [0.75])[0]));
}

/** A bar is full at the rating, or at the worst overload among the rows. */
export function loadingColumn(title, field, rows) {
  const full = extent([100, ...rows.map((one) => one[field])])[1];
  return {
    title, unit: "%", value: field, digits: 1, optional: true,
    show: (one) => meter(fixed(one[field]), one[field] && one[field] / full, loadingClass(one[field]).color),
  };
}

/** No voltage limit moves by a whole per unit, and at that size each would outrank every line. */
function saving(limit) {
  return limit.unit === "pu" ? limit.shadow_price / 100 : limit.shadow_price;
}

export function bindingColumns(context) {
  return [
    context.elementColumn("Element", "element"),
    { title: "Limit", value: (limit) => words(limit.limit) },
    {
      title: "Saving", unit: "per hour", value: saving, digits: 3,
      show: (limit) => amount(saving(limit)),
    },
    { title: "For", value: (limit) => `${limit.unit === "pu" ? 0.01 : 1}\u00a0${limit.unit}` },
  ];
}

/** Most units stand at some limit, and in one list they would bury the congested lines. */
function bindingCards(result, context) {
  const ofGrid = (limit) => /^(bus|branch|dc_line|interface|reserve):/.test(limit.element);
  const part = (title, limits) => card(title, "What a little more room would save, the dearest first.",
    resultTable(title.toLowerCase(), ranked(limits, saving), bindingColumns(context),
      ["element", "limit", "shadow_price", "unit"], { pageSize: 6, empty: "None binds." }));
  return row(
    part("Binding limits of the grid", result.binding.filter(ofGrid)),
    part("Binding limits of units", result.binding.filter((limit) => !ofGrid(limit))));
}

const reserveColumns = (digits) => [["Reserve up", "reserve_up_mw"], ["Reserve down", "reserve_down_mw"]].map(([title, field]) =>
  ({ title, unit: "MW", value: (each) => (each[field] > LEAST_RESERVE ? each[field] : null), digits, optional: true }));

function unitsCard(result, context) {
  // In a period of a day, what the profile makes available is the maximum.
  const available = new Map(result.curtailed?.map((unit) => [unit.id, { p_max_mw: unit.available_mw }]));
  const given = (unit) => ({ ...context.given("generator", unit.id), ...available.get(unit.id) });
  const largest = extent(result.generators.map((unit) => Math.abs(unit.p_mw)))[1];
  const digits = Math.max(1, digitsFor(largest, 3));
  const off = unitsOff(result, context);
  const isOff = new Set(off);
  const state = (unit) => {
    const { in_service: running, p_min_mw: least, p_max_mw: most } = given(unit);
    const at = (limit) => limit != null && Math.abs(unit.p_mw - limit) < 1e-3;
    if (running === false) return "out of service";
    if (isOff.has(unit.id)) return "off";
    if (context.shedsLoad(unit.id)) return "shed load, not generation";
    if (at(most)) return at(least) ? "fixed" : "at maximum";
    return at(least) ? "at minimum" : null;
  };
  const rest = off.length > MOST_NAMED ? ` and ${fixed(off.length - MOST_NAMED, 0)} more` : "";
  return card("Units", `The largest output first.${off.length ? ` Switched off: ${off.slice(0, MOST_NAMED).join(", ")}${rest}.` : ""}`,
    resultTable("units", ranked(result.generators, (unit) => unit.p_mw), [
      context.idColumn("Unit", "generator"),
      { title: "Bus", value: "bus" },
      {
        title: "Output", unit: "MW", value: "p_mw", digits,
        show: (unit) => meter(fixed(unit.p_mw, digits), unit.p_mw / (largest || 1), BLUE),
      },
      { title: "Minimum", unit: "MW", value: (unit) => given(unit).p_min_mw, digits, optional: true },
      { title: "Maximum", unit: "MW", value: (unit) => given(unit).p_max_mw, digits, optional: true },
      { title: "Reactive", unit: "MVAr", value: "q_mvar", digits },
      ...reserveColumns(digits),
      { title: "State", value: state, optional: true },
    ], [...NAMES, ...UNIT_FIELDS]));
}

/** The buses in a given order, named where there are few and else counted. */
function busAxis(buses, order) {
  const named = buses.length <= 30;
  return {
    points: buses.map((_, at) => at + 1), named, title: `Buses, ${order}`,
    labels: buses.map((bus) => (named ? bus.id : `Bus ${bus.id}`)),
  };
}

function pricesCard(result) {
  const buses = ranked(result.buses, (bus) => bus.price_p);
  const values = (field) => buses.map((bus) => bus[field]);
  const split = buses.some((bus) => bus.price_energy != null);
  const axis = busAxis(buses, "dearest first");
  const series = split ? [
    reference("Energy", values("price_energy"), "#56626e"),
    {
      name: "Energy and losses", type: "dots", color: GREY,
      values: buses.map((bus) => bus.price_energy + bus.price_losses),
    },
  ] : [];
  return buses.length > 0 && card("Prices",
    split ? "The gap from a grey dot to the price is congestion." : "What one more MWh of load would cost.",
    chart({
      name: "Prices by bus", unit: "per MWh", axis, digits: priceDigits(buses),
      series: [...series, { name: "Price", type: "dots", color: BLUE, values: values("price_p") }],
    }));
}

function voltagesCard(result, context) {
  const buses = ranked(result.buses, (bus) => bus.vm_pu);
  const limit = (field) => buses.map((bus) => context.given("bus", bus.id)?.[field] ?? null);
  const [lows, highs] = [limit("vm_min_pu"), limit("vm_max_pu")];
  const bounded = [...lows, ...highs].every((value) => value > 0.5 && value < 1.5);
  return buses.length > 0 && card("Voltages", "The magnitude at each energized bus.", chart({
    name: "Voltages by bus", unit: "pu", digits: 3, axis: busAxis(buses, "highest first"),
    series: [
      bounded && { name: "Allowed", type: "band", color: GREY, lows, values: highs },
      { name: "Voltage", type: "dots", color: INK, values: buses.map((bus) => bus.vm_pu) },
    ],
  }));
}

function busesCard(result, context) {
  const digits = priceDigits(result.buses);
  const part = (title, value, more) => ({ title, value, digits, optional: true, ...more });
  return card("Buses", "The dearest first. Energy, losses and congestion add up to the price.",
    resultTable("buses", ranked(result.buses, (bus) => bus.price_p ?? -Number.MAX_VALUE), [
      context.idColumn("Bus", "bus"),
      { title: "Price", unit: "per MWh", value: "price_p", digits },
      part("Energy", "price_energy"),
      part("Losses", "price_losses", { signed: true }),
      part("Congestion", "price_congestion", { signed: true }),
      { title: "Reactive price", unit: "per MVArh", value: "price_q", digits },
      { title: "Voltage", unit: "pu", value: "vm_pu", digits: 3 },
      { title: "Angle", unit: "°", value: "va_degree", digits: 2 },
      positionColumn("shunt_mvar"),
    ], NAMES));
}

function flowsTable(name, kind, rows, context) {
  const given = (line) => context.given(kind, line.id) ?? {};
  const digits = Math.max(1, digitsFor(extent(rows.map((line) => Math.abs(line.p_from_mw)))[1], 3));
  return resultTable(name, rows, [
    context.idColumn(kind === "branch" ? "Branch" : "Line", kind),
    loadingColumn("Loading as given", "given_loading_percent", rows),
    { title: "Rating as given", unit: "MVA", value: "given_rating_mva", digits, optional: true },
    loadingColumn("Loading", "loading_percent", rows),
    { title: "Rating", unit: "MVA", value: (line) => given(line).rating_mva, digits, optional: true },
    { title: "Flow", unit: "MW", value: "p_from_mw", digits },
    { title: "Reactive", unit: "MVAr", value: "q_from_mvar", digits },
    { title: "Losses", unit: "MW", value: (line) => line.p_from_mw + line.p_to_mw, digits: digits + 1 },
    positionColumn("ratio"), positionColumn("shift_degree"),
    { title: "State", value: (line) => (given(line).in_service === false ? "out of service" : null), optional: true },
  ], [...NAMES, "from_bus", "to_bus", "p_to_mw", "q_to_mvar"]);
}

function interfacesCard({ interfaces = [] }, context) {
  const power = (title, value) => ({ title, unit: "MW", value, digits, optional: true });
  const digits = Math.max(1, digitsFor(extent(interfaces.map((one) => Math.abs(one.p_mw)))[1], 3));
  return interfaces.length > 0 && card("Interfaces", "The most loaded first. Loading is of the limit in the flow's direction.",
    resultTable("interfaces", ranked(interfaces, (one) => one.loading_percent ?? -1), [
      context.idColumn("Interface", "interface"),
      loadingColumn("Loading", "loading_percent", interfaces),
      power("Flow", "p_mw"), power("Least", "min_mw"), power("Most", "max_mw"),
    ], NAMES));
}

export function dispatchCards(result, context) {
  // Unrated branches follow the rated ones, by flow.
  const branches = ranked(result.branches, (line) => loadingOf(line) ?? -1 / (1 + Math.abs(line.p_from_mw)));
  return [
    bindingCards(result, context),
    interfacesCard(result, context),
    unitsCard(result, context),
    row(reservesCard(result, context), shedCard(result, context)),
    result.storage.length > 0 && card("Storage", "Discharging is positive.", resultTable("storage", result.storage, [
      context.idColumn("Store", "storage"),
      { title: "Bus", value: "bus" },
      { title: "Output", unit: "MW", value: "p_mw", digits: 1 },
      { title: "Reactive", unit: "MVAr", value: "q_mvar", digits: 1 },
      { title: "Stored", unit: "MWh", value: "energy_mwh", digits: 1 },
      ...reserveColumns(1),
    ], [...NAMES, ...UNIT_FIELDS])),
    row(pricesCard(result), voltagesCard(result, context)),
    busesCard(result, context),
    branches.length > 0 && card("Branches", "The most loaded first. Flows are those entering at the first bus.",
      flowsTable("branches", "branch", branches, context)),
    result.dc_lines.length > 0 && card("DC lines", null, flowsTable("DC lines", "dc_line", result.dc_lines, context)),
    otherTables(result,
      ["buses", "generators", "branches", "storage", "dc_lines", "interfaces", "reserves", "shed", "binding",
        "curtailed", "loosened", "moves"]),
  ];
}
