// Files on their way in and out.

import { button, html } from "./views/dom.js";

const carriesFiles = (event) => event.dataTransfer?.types.includes("Files");

/** Calls `take` with a file that is dropped on the node, unless a target inside it takes it first. */
export function dropTarget(node, take) {
  const claim = (event) => {
    const free = carriesFiles(event) && !event.defaultPrevented;
    node.classList.toggle("dropping", free && event.type === "dragover");
    if (free) event.preventDefault();
    return free;
  };
  node.addEventListener("dragover", claim);
  node.addEventListener("dragleave", () => node.classList.remove("dropping"));
  node.addEventListener("drop", (event) => claim(event) && event.dataTransfer.files[0] && take(event.dataTransfer.files[0]));
  return node;
}

export function fileButton(text, take, attributes) {
  const input = html("input", {
    type: "file", hidden: true,
    onchange() {
      const [file] = input.files;
      // Otherwise the same file, once corrected, could not be chosen again.
      input.value = "";
      if (file) take(file);
    },
  });
  return [dropTarget(button(text, () => input.click(), { class: "action", ...attributes }), take), input];
}

export function saveFile(name, blob) {
  const href = URL.createObjectURL(blob);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
