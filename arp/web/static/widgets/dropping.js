// Files come by a drop anywhere on the page, or from a button.

import { el } from "../../../report/static/core/dom.js";
import { button } from "./controls.js";
import { icon } from "./icons.js";

/** `take` is given all the files of one drop. */
export function acceptDrops(invitation, take) {
  const veil = document.body.appendChild(el("div.veil", { hidden: "" }, el("p", {}, invitation)));
  const isOpen = () => !document.querySelector("dialog[open]");
  const hover = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = isOpen() ? "copy" : "none";
    veil.hidden = !isOpen();
  };
  addEventListener("dragenter", hover);
  addEventListener("dragover", hover);
  veil.addEventListener("dragleave", () => (veil.hidden = true));
  addEventListener("drop", async (event) => {
    const files = [...event.dataTransfer.files];
    veil.hidden = true;
    if (files.length) event.preventDefault();
    if (isOpen() && files.length) await take(files);
  });
}

export function fileButton(text, take, kind = "") {
  const change = () => {
    const [file] = chooser.files;
    chooser.value = ""; // so that the same file can be chosen again
    if (file) take(file);
  };
  const chooser = el("input", { type: "file", hidden: "", change });
  return [button([icon("upload"), text], () => chooser.click(), { kind }), chooser];
}
