// Building elements. Strings always become text nodes, so no name can turn into markup.

export function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (name === "style")
      element.style.cssText = value ?? ""; // a strict policy bars the attribute
    else if (value != null) element.setAttribute(name, value);
  }
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** An HTML element, such as `el("p.note", {}, "text")`. A function among the attributes listens. */
export function el(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  return filled(element, attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function setChildren(element, ...children) {
  element.replaceChildren();
  return filled(element, {}, children);
}

/** The shape that stands for a triage class. */
export function mark(triage) {
  return el(`i.mark.${triage}`, { role: "img", "aria-label": triage });
}

/** The sign of a bus, a helicopter or a treatment team. An ambulance needs none. */
export function unitSign({ kind }) {
  const attributes = { "data-kind": kind, role: "img", "aria-label": kind, title: kind };
  return kind !== "ambulance" && el("i.unit-sign", attributes);
}

export function counted(count, one, many = `${one}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
}

/** Whole minutes, with halves going up. `whole` in wording.py follows the same rule. */
export function whole(value) {
  return Math.round(Math.round(value * 1e4) / 1e4);
}

/** Such as "12 min", but never 0 for something that takes time. As `minutes` in naming.py. */
export function minutes(span) {
  return span > 0 && span < 0.5 ? "under 1 min" : `${whole(span).toLocaleString("en")} min`;
}

/** The lists of `items` that share a key, in order of first appearance. */
export function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (groups.has(key)) groups.get(key).push(item);
    else groups.set(key, [item]);
  }
  return [...groups.values()];
}

export function largest(numbers, least) {
  return numbers.reduce((a, b) => Math.max(a, b), least);
}

export function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** Scroll to where the chosen ambulance is shown. */
export function showOverview() {
  (document.getElementById("map") ?? document.getElementById("crew"))?.scrollIntoView({
    block: "nearest",
  });
}
