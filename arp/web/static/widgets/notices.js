// A message at the foot of the page. News fades; a failure stays until it is closed or replaced.

import { el, setChildren } from "../../../report/static/core/dom.js";
import { closeButton } from "./controls.js";
import { problemList } from "./problems.js";

const SHOWN_MS = 6000;

function show(selector, attributes, content) {
  const notice = el(
    selector,
    attributes,
    el("div", {}, content),
    closeButton(() => notice.remove()),
  );
  setChildren(document.getElementById("notices"), notice);
  return notice;
}

export function notify(text) {
  const notice = show("div.toast", {}, text);
  setTimeout(() => notice.remove(), SHOWN_MS);
}

/** News with a button. It stays until it is closed or replaced. */
export function offer(text, control) {
  return show("div.toast.offer", {}, [text, control]);
}

export function notifyOf(failure) {
  if (!failure.errors) throw failure;
  show("div.toast.failure", { role: "alert" }, problemList(failure.errors.slice(0, 3)));
}

export function clearFailure() {
  document.querySelector(".toast.failure")?.remove();
}
