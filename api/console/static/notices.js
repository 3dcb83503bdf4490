// What the console tells the operator: status for a screen reader, and faults for everyone.

import { button, html, replace } from "./views/dom.js";
import { capital } from "./views/format.js";

const MOST_FAULTS = 50;

const status = document.getElementById("status");
const alerts = document.getElementById("alerts");

export function announce(text) {
  status.textContent = text;
}

export function faultList(problem) {
  const faults = problem.faults ?? [];
  if (faults.length === 0) return html("p", null, capital(problem.message));
  return html("ul", null,
    faults.slice(0, MOST_FAULTS).map(({ element, field, message }) => {
      const place = [element, field].filter(Boolean).join(", ");
      return html("li", null, place ? [html("b", null, place), `: ${message}`] : capital(message));
    }),
    faults.length > MOST_FAULTS && html("li", null, `and ${faults.length - MOST_FAULTS} more`));
}

export function clearProblem() {
  if (alerts.contains(document.activeElement)) document.querySelector("main").focus({ preventScroll: true });
  replace(alerts);
}

addEventListener("keydown", (event) => event.key === "Escape" && clearProblem());

function showProblem(heading, problem) {
  // The alert speaks for itself, and the status must not go on saying "running".
  announce("");
  replace(alerts, html("section", { class: "card notice bad" },
    html("h2", null, heading),
    html("div", { class: "faults", tabindex: 0 }, faultList(problem)),
    button("Dismiss", clearProblem, { class: "action" })));
}

/** Does something that the operator asked for, and shows under `heading` why it failed. */
export async function attempt(heading, action) {
  clearProblem();
  try {
    await action();
  } catch (problem) {
    showProblem(heading, problem);
    // Anything but the service's refusal is a fault of this page, and belongs in the browser's log.
    if (!problem.faults) reportError(problem);
  }
}
