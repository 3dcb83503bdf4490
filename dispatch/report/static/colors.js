// Colour scales and their legends. Each ordered scale darkens steadily, so it reads without hue.

import { html } from "./dom.js";
import { digitsFor, fixed } from "./format.js";
import { quantiles } from "./numbers.js";

export const INK = "#1b2733";
export const BLUE = "#2a6fa8";
export const ORANGE = "#d9730d";
export const RED = "#a61c1c";
export const GREY = "#b4bec8";

/** Paul Tol's muted set, which stays distinct under the common colour blindnesses. */
export const SERIES = [
  "#332288", "#88ccee", "#44aa99", "#ddcc77", "#117733", "#cc6677", "#999933", "#aa4499", "#882255",
];

export const AT_LIMIT = 99.95;
export const OVER_LIMIT = 100.05;

export const LOADINGS = [
  { name: "under 50%", below: 50, color: "#b9c3cd", width: 1.2 },
  { name: "50–80%", below: 80, color: "#e0a93b", width: 1.8 },
  { name: "80–100%", below: AT_LIMIT, color: "#dd6410", width: 2.6 },
  { name: "at the rating", below: OVER_LIMIT, color: RED, width: 3.8 },
  { name: "overloaded", below: Infinity, color: "#3d0a4f", width: 4.8 },
];
export const UNRATED = { name: "no rating", color: "#93a5b8", width: 0.9 };

export function loadingClass(percent) {
  return percent == null ? UNRATED : LOADINGS.find((level) => percent < level.below);
}

const RAMP = [[237, 248, 190], [151, 214, 185], [56, 170, 195], [34, 100, 171], [14, 32, 98]];

function rampColor(share) {
  const at = Math.max(0, Math.min(1, share)) * (RAMP.length - 1);
  const below = Math.min(Math.floor(at), RAMP.length - 2);
  const mix = (part, channel) => Math.round(part + (RAMP[below + 1][channel] - part) * (at - below));
  return `rgb(${RAMP[below].map(mix).join(" ")})`;
}

/** A scale over the values. In a large grid a few extremes must not wash out all the rest. */
export function rampScale(values, label) {
  const tail = values.length > 100 ? 0.02 : 0;
  const [least, low, high, most] = quantiles(values, [0, tail, 1 - tail, 1]);
  const flat = high - low < 1e-5 * Math.max(1, Math.abs(high));
  const digits = flat ? digitsFor(high) : Math.max(digitsFor(high, 3), digitsFor(high - low, 2));
  const stops = flat ? [0.5, 0.5] : [0, 0.25, 0.5, 0.75, 1];
  const background = `linear-gradient(to right, ${stops.map(rampColor).join(", ")})`;
  return {
    color: (value) => (value == null ? "#fff" : rampColor(flat ? 0.5 : (value - low) / (high - low))),
    legend: html("div", { class: "legend" }, html("b", null, label), html("span", null,
      `${least < low ? "≤ " : ""}${fixed(low, digits)}`,
      html("i", { class: "ramp", style: { background } }),
      `${most > high ? "≥ " : ""}${fixed(high, digits)}`)),
  };
}

/** An item is {name, color}, and a line if it has a `width`. */
export function swatch({ color, width, dashed, type }) {
  const style = width
    ? { borderTop: `${Math.ceil(width)}px ${dashed ? "dashed" : "solid"} ${color}` }
    : { background: color };
  return html("i", { class: width ? "stroke" : type === "band" ? "swatch band" : "swatch", style });
}

export function legend(items, label) {
  return html("div", { class: "legend" }, label && html("b", null, label),
    items.map((item) => html("span", null, swatch(item), item.name)));
}
