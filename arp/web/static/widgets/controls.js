// Buttons, fields and forms.

import { el, setChildren } from "../../../report/static/core/dom.js";
import { icon } from "./icons.js";
import { problemList } from "./problems.js";

// Where a quick second press means one more: to undo, to zoom, to sort the other way.
const REPEATING = "[data-repeats], .leaflet-control, .tabulator";
const TYPED_IN = "input:not([type=radio], [type=checkbox], [type=range], [type=file]), textarea";

// A double click, or Enter held down, acts once. By its second part the page may have been redrawn,
// and another row's button may lie there.
function dropRepeat(event) {
  const isRepeat = event.detail > 1 || (event.repeat && event.key === "Enter");
  if (!isRepeat || event.target.closest(REPEATING)) return;
  event.preventDefault();
  event.stopPropagation();
}
addEventListener("click", dropRepeat, true);
addEventListener("keydown", dropRepeat, true);

/** `kind` is "primary", "link" or "". If `click` gives a promise, presses wait until it settles. */
export function button(content, click, { kind = "", ...attributes } = {}) {
  let busy = false;
  const press = async (event) => {
    if (busy) return;
    busy = !("data-repeats" in attributes);
    try {
      await click?.(event);
    } finally {
      busy = false;
    }
  };
  return el(
    `button.button${kind && `.${kind}`}`,
    { type: "button", click: press, ...attributes },
    content,
  );
}

export function closeButton(click) {
  return button(icon("close"), click, { kind: "bare", "aria-label": "Close", title: "Close" });
}

export function field(label, control, help) {
  return el("label.field", {}, el("span", {}, label), control, help && el("small", {}, help));
}

/** With `change`, the field saves itself when it is left or on Enter, and Escape restores it. */
export function input(name, value, { change, ...attributes } = {}) {
  const element = el("input", { name, value, autocomplete: "off", ...attributes });
  if (!change) return element;
  // Not on the browser's own "change", which a date sends at each digit.
  const save = (event) => {
    if (!isUnsaved(element)) return;
    element.defaultValue = element.value;
    change(event);
  };
  element.addEventListener("blur", (event) => document.activeElement !== element && save(event));
  element.addEventListener("keydown", (event) => {
    if (event.key === "Enter") save(event);
    if (event.key !== "Escape" || !isUnsaved(element)) return;
    event.preventDefault(); // the dialog or the card stays open
    event.stopPropagation();
    element.value = element.defaultValue;
  });
  return element;
}

function isUnsaved(field) {
  return field.value !== field.defaultValue;
}

export function number(name, value, attributes = {}) {
  return input(name, value, { type: "number", min: 0, required: "", ...attributes });
}

/** `options` are [value, text]. */
export function menu(name, options, chosen, attributes = {}) {
  const option = ([value, text]) =>
    el("option", { value, selected: value === chosen ? "" : null }, text);
  return el("select", { name, ...attributes }, options.map(option));
}

export function tick(text, checked, attributes = {}) {
  const box = el("input", { type: "checkbox", checked: checked ? "" : null, ...attributes });
  return el("label.tick", {}, box, el("span", {}, text));
}

/** Radio buttons that look like one bar. `options` are [value, content]. */
export function segments(name, title, options, chosen, change) {
  const option = ([value, content]) =>
    el(
      "label",
      {},
      el("input", {
        type: "radio",
        name,
        value,
        checked: value === chosen ? "" : null,
        change: () => change?.(value),
      }),
      el("span", {}, content),
    );
  return el("div.segments", { role: "radiogroup", "aria-label": title }, options.map(option));
}

/** A form that calls `submit(values, data)`, once at a time, and shows its refusal in place. */
export function form(fields, action, submit, { kind = "primary", also = null } = {}) {
  const refusal = el("div", { role: "alert" });
  let busy = false;
  const send = async (event) => {
    event.preventDefault();
    if (busy) return;
    const data = new FormData(element);
    busy = true;
    element.setAttribute("aria-busy", true);
    refusal.replaceChildren();
    try {
      await submit(Object.fromEntries(data), data);
    } catch (failure) {
      if (!failure.errors) throw failure;
      setChildren(refusal, problemList(failure.errors));
    } finally {
      busy = false;
      element.removeAttribute("aria-busy");
    }
  };
  const actions = el("div.actions", {}, button(action, null, { kind, type: "submit" }), also);
  const element = el("form.form", { submit: send }, fields, actions, refusal);
  return element;
}

/** Options for an edit that a form makes, so that the form shows the refusal. */
export const IN_FORM = {
  onFailure(failure) {
    throw failure;
  },
};

/**
 * Draw `parent` anew. The focus, the scroll and open details stay as they were. So does the field
 * that is being typed in, with its listeners: empty `parent` first if it is to show another subject.
 */
export function redraw(parent, ...children) {
  const fresh = el("div", {}, children);
  const active = document.activeElement;
  const place = controlsIn(parent).indexOf(active);
  const now = controlsIn(fresh);
  const twin = place >= 0 && [now[place], ...now].find((one) => one && isAlike(one, active));
  const open = [...parent.querySelectorAll("details[open] > summary")];
  const { scrollTop } = parent;
  if (!(twin && redrawnAround(active, twin, parent, fresh))) {
    parent.replaceChildren(...fresh.childNodes);
  }
  for (const one of parent.querySelectorAll("summary")) {
    if (open.some((was) => isAlike(one, was))) one.parentNode.open = true;
  }
  parent.scrollTop = scrollTop;
  if (place >= 0 && !active.isConnected) {
    (twin || now[place] || now.at(-1))?.focus({ preventScroll: true });
  }
}

function controlsIn(parent) {
  return [...parent.querySelectorAll("a, button, input, select, summary, textarea")];
}

function isAlike(one, other) {
  const nameOf = ({ tagName, name, ariaLabel, textContent, type, value }) =>
    [
      tagName,
      name || ariaLabel || textContent,
      ["radio", "checkbox"].includes(type) && value,
    ].join();
  return nameOf(one) === nameOf(other);
}

/**
 * Replace all of `parent` but `field`, or the form that is being filled in, which never leaves the
 * page and so keeps its text, its caret and its undo. Says whether that could be done.
 */
function redrawnAround(field, twin, parent, fresh) {
  const isTyped = field.matches(TYPED_IN);
  const isFilledIn = [...(field.form?.querySelectorAll(TYPED_IN) ?? [])].some(isUnsaved);
  if (!(isTyped || isFilledIn) || field.form?.hasAttribute("aria-busy")) return false;
  const chain = (one, top) => (one === top ? [] : [one, ...chain(one.parentNode, top)]);
  const [kept, drawn] = twin.form ? [field.form ?? field, twin.form] : [field, twin];
  const [old, anew] = [chain(kept, parent), chain(drawn, fresh)];
  if (old.length !== anew.length) return false;
  old.forEach((node, level) => {
    const siblings = [...anew[level].parentNode.childNodes];
    const place = siblings.indexOf(anew[level]);
    for (const other of [...node.parentNode.childNodes]) if (other !== node) other.remove();
    node.before(...siblings.slice(0, place));
    node.after(...siblings.slice(place + 1));
  });
  if (isTyped && !isUnsaved(field) && field.value !== twin.value) {
    field.value = field.defaultValue = twin.value;
    field.select();
  }
  field.className = twin.className;
  return true;
}
