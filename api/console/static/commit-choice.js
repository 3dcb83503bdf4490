// The options of a run that may switch units off or move controls, and of a batch whose days follow one another.

import { html } from "./views/dom.js";

export function checkbox(text, title) {
  const box = html("input", { type: "checkbox" });
  return [box, html("label", { class: "inline", title }, box, text)];
}

/** Controls that are shown only while a box is ticked. */
export function whileTicked(box, ...controls) {
  const node = html("span", { class: "options", hidden: true }, controls);
  box.addEventListener("change", () => {
    node.hidden = !box.checked;
  });
  return node;
}

function number(text, title, placeholder) {
  const input = html("input", { type: "number", step: "any", min: 0, placeholder });
  return [input, html("label", { class: "inline", title }, text, input)];
}

/** As {controls, fields}, where `fields()` gives those of a request. */
export function commitChoice() {
  const [commit, commitControl] = checkbox("Commit", "Lets the run switch off units that have commitment data or a minimum output");
  const [gap, gapControl] = number("Gap, %",
    "Where the integer search may stop. It is the integer program's own, and no bound on the AC cost", "default");
  return {
    controls: [commitControl, whileTicked(commit, gapControl)],
    fields: () => (commit.checked ? { commit: true, ...(gap.value && { gap: gap.valueAsNumber / 100 }) } : {}),
  };
}

/** `offered(viewOptions, run)` gives options with which a view can tick the box and run again. */
export function controlsChoice() {
  const [box, control] = checkbox("Controls", "Lets the run move taps, phase shifters and switched shunts");
  const offered = (viewOptions, run) => (state) => ({
    ...viewOptions(state),
    onControls() {
      box.checked = true;
      run();
    },
  });
  return { control, offered, fields: () => (box.checked ? { controls: true } : {}) };
}

export function carryChoice() {
  const [carry, carryControl] = checkbox("Carry over", "Each day begins with the status, output and stored energy with which the last one ended");
  const [ahead, aheadControl] = number("Look ahead, h", "Each day is solved with this much of the next", "0");
  return {
    controls: [carryControl, whileTicked(carry, aheadControl)],
    fields: () => (carry.checked ? { carry_over: true, ...(ahead.valueAsNumber && { look_ahead: ahead.valueAsNumber }) } : {}),
  };
}
