// The folder's own incidents: opening, renaming, copying and deleting them.

import { counted, el } from "../../../report/static/core/dom.js";
import { pageOf, post } from "../core/api.js";
import { button, field, input } from "../widgets/controls.js";
import { ask } from "../widgets/dialog.js";

/** Each scenario, the latest first, with its what-ifs and its exercise's last step under it. */
export function ownIncidents(scenarios) {
  const paths = new Set(scenarios.map((one) => one.path));
  const listed = new Set();
  const entries = (one, depth) => {
    if (listed.has(one)) return [];
    listed.add(one);
    const next = scenarios.filter((other) => other.extends === one.path);
    const isPast = one.exercise && next.length > 0;
    return [!isPast && entry(one, depth, scenarios), next.map((other) => entries(other, 1))];
  };
  const roots = scenarios.filter((one) => !paths.has(one.extends));
  // Files that extend each other in a ring have no root, and are listed all the same.
  return el(
    "ul.card.own",
    {},
    [...roots, ...scenarios].map((one) => entries(one, 0)),
  );
}

function entry(one, depth, scenarios) {
  const modified = new Date(one.modified * 1000);
  const kind = depth > 0 && (one.exercise ? "Exercise" : "What-if");
  const action = (text, act) =>
    button(text, () => act(one, scenarios), { kind: "link", "aria-label": `${text} ${one.name}` });
  return el(
    "li",
    {},
    el(
      "a",
      { href: pageOf(one.path, one.exercise && "exercise"), class: depth ? "under" : null },
      el("b", {}, kind && el("span.tag", {}, kind), one.name),
      el("span.quiet", {}, one.path),
      el(
        "span.quiet",
        {},
        modified.toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" }),
      ),
    ),
    el(
      "div.actions",
      {},
      !one.exercise && [
        !depth && action("Copy", copy),
        action("Rename", rename),
        action("Delete", remove),
      ],
    ),
  );
}

export function nameField(name) {
  const focus = ({ target }) => target.select();
  return field("Its name", input("name", name, { required: "", focus }));
}

function doing(route, { path }) {
  return async (values) => {
    await post(route, { s: path }, values);
    location.reload();
  };
}

function rename(one) {
  return ask(`Rename ${one.name}`, nameField(one.name), "Rename", doing("rename", one));
}

function copy(one) {
  const note = el(
    "p.note",
    {},
    "The copy gets its own folder, with the what-ifs and the exercise.",
  );
  return ask(
    `Copy ${one.name}`,
    [nameField(`${one.name}, copy`), note],
    "Copy",
    doing("copy", one),
  );
}

function remove(one, scenarios) {
  const family = new Set([one.path]);
  for (const path of family) {
    for (const other of scenarios) if (other.extends === path) family.add(other.path);
  }
  const others = counted(family.size - 1, "what-if or step", "what-ifs and steps");
  const files = one.own_folder
    ? `The folder ${one.path.split("/").at(-2)} is deleted with everything in it.`
    : "Its plans and studies are deleted too. Its tables and its map stay where they are.";
  const warning = [family.size > 1 && `With it go ${others}.`, files, "This cannot be undone."];
  const text = el("p", {}, warning.filter(Boolean).join(" "));
  return ask(`Delete ${one.name}?`, text, "Delete", doing("delete", one));
}
