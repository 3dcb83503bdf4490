// Files on their way in and out.

import { button, html } from "./views/dom.js";

const carriesFiles = (event) => event.dataTransfer?.types.includes("Files");

/** Calls `take` with the files that are dropped on the node, unless a target inside it takes them first. */
export function dropTarget(node, take) {
  const claim = (event) => {
    const free = carriesFiles(event) && !event.defaultPrevented;
    node.classList.toggle("dropping", free && event.type === "dragover");
    if (free) event.preventDefault();
    return free;
  };
  node.addEventListener("dragover", claim);
  node.addEventListener("dragleave", () => node.classList.remove("dropping"));
  node.addEventListener("drop", (event) => claim(event) && event.dataTransfer.files[0] && take(...event.dataTransfer.files));
  return node;
}

export function fileButton(text, take, { multiple, ...attributes } = {}) {
  const input = html("input", {
    type: "file", hidden: true, multiple,
    onchange() {
      const files = [...input.files];
      // Otherwise the same file, once corrected, could not be chosen again.
      input.value = "";
      if (files.length > 0) take(...files);
    },
  });
  return [dropTarget(button(text, () => input.click(), { class: "action", ...attributes }), take), input];
}

export function saveFile(name, blob) {
  const href = URL.createObjectURL(blob);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
