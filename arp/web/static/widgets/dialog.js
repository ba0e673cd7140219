// A modal dialog. Escape and its cross close it, and the focus then goes back.

import { el } from "../../../report/static/core/dom.js";
import { button, closeButton, form } from "./controls.js";
import { answerButtons, problemList } from "./problems.js";

/** `size` is "" or "wide". */
export function openDialog(title, content, size = "") {
  const close = () => dialog.close();
  const dialog = el(
    "dialog",
    { "aria-label": title, class: size, close: () => dialog.remove() },
    el("header", {}, el("h2", {}, title), closeButton(close)),
    el("div.dialog-body", {}, content),
  );
  document.body.append(dialog);
  dialog.showModal();
  dialog.querySelector("form :is(input:not([type=radio]), input:checked, select)")?.focus();
  const closed = new Promise((resolve) => dialog.addEventListener("close", resolve));
  return { close, closed };
}

/** A form in a dialog, which closes once `submit` succeeds. Gives its result, or null. */
export async function ask(title, fields, action, submit) {
  let result = null;
  const send = async (values) => {
    result = await submit(values);
    dialog.close();
  };
  const also = button("Cancel", () => dialog.close());
  const dialog = openDialog(title, form(fields, action, send, { also }));
  await dialog.closed;
  return result;
}

/** Puts a question about an edit. Gives the settings of the answer, or null. */
export async function askAbout(problem) {
  let answer = null;
  const choose = (settings) => {
    answer = settings;
    dialog.close();
  };
  const content = el(
    "div.stack",
    { tabindex: -1 },
    problemList([{ ...problem, level: "warning" }]),
    answerButtons(problem, choose),
  );
  const dialog = openDialog("Which is meant?", content);
  content.focus(); // keys that were meant for the next cell must press no button
  await dialog.closed;
  return answer;
}
