// What can be set and done on the card of the selected rows.

import { el, mark } from "../../../report/static/core/dom.js";
import { TRIAGE } from "../../../report/static/core/incident.js";
import { capital, cellText, columnTitle, rowLabel } from "../core/words.js";
import { button, field, IN_FORM, input, menu, number, segments } from "../widgets/controls.js";
import { ask } from "../widgets/dialog.js";
import { ORDERS, takesOrders } from "./dragging.js";

const MIXED = "\n"; // no id
// The cells that a card offers, in pairs: each column with its title and what empty means.
const CELLS = {
  ambulances: [{ capacity: ["Patients at once", "1"], skills: ["Skills", "none"] }],
  hospitals: [{ beds: ["Free beds", "no limit"], bays: ["Bays", "no limit"] }],
  scenes: [
    { teams: ["Teams", "none needed"], loading_bays: ["Loading bays", "no limit"] },
    { began: ["People hurt at", "the start"], opens: ["Safe to work from", "the start"] },
  ],
};

export function triageOptions() {
  return TRIAGE.map((triage) => [triage, [el(`i.mark.${triage}`), capital(triage)]]);
}

export function fieldsOf(scenario, table, rows) {
  const ids = rows.map((row) => row.id);
  const set = (name, value) => scenario.change(table, ids, { [name]: value });
  const change = ({ target }) => target.value !== MIXED && set(target.name, target.value);
  const shared = (name) => {
    const column = scenario.schema.tables[table].find((one) => one.name === name);
    const values = new Set(rows.map((row) => cellText(scenario.state, column, row)));
    return values.size === 1 ? [...values][0] : MIXED;
  };
  const cell = ([name, [title, empty]]) =>
    field(
      title,
      input(name, shared(name).trim(), {
        change,
        placeholder: shared(name) === MIXED ? "various" : empty,
        class: rows.some((row) => row.guessed.includes(name)) ? "guessed" : null,
      }),
    );
  const choice = (title, name, among, none) => {
    const options = scenario.rows(among).map((row) => [row.id, rowLabel(row)]);
    const now = shared(name);
    const first = [now === MIXED && [MIXED, "Various"], none && ["", none]].filter(Boolean);
    return field(title, menu(name, [...first, ...options], now, { change }));
  };
  if (table !== "casualties") {
    return el(
      "div.stack",
      {},
      CELLS[table].map((pair) => el("div.row", {}, Object.entries(pair).map(cell))),
    );
  }
  return el(
    "div.stack",
    {},
    segments("triage", "Triage", triageOptions(), shared("triage"), (one) => set("triage", one)),
    takesOrders(scenario, table, ids) &&
      el(
        "div.row",
        {},
        choice("Ordered crew", ORDERS.ambulances, "ambulances", "No order"),
        choice("Ordered hospital", ORDERS.hospitals, "hospitals", "No order"),
      ),
    // Someone leaves a scene by being moved.
    scenario.rows("scenes").length > 0 &&
      choice("At the scene", "scene", "scenes", !shared("scene") && "None"),
  );
}

/** Lists what is still guessed about the rows, with a button that confirms it. */
export function guessesOf(scenario, table, rows) {
  const guessed = rows.filter((row) => row.guessed.length);
  const names = [...new Set(guessed.flatMap((row) => row.guessed))];
  const worded = (name) => {
    const value = rows.length === 1 ? ` ${rows[0].cells[name] ?? ""}` : "";
    return `${columnTitle(name).toLowerCase()}${value}`.trim();
  };
  const ids = guessed.map((row) => row.id);
  return (
    ids.length > 0 &&
    el(
      "p.guesses",
      {},
      el("span", {}, el("span.guessed", {}, "Guessed"), `: ${names.map(worded).join(", ")}.`),
      button("Confirm", () => scenario.change(table, ids, { guessed: "" })),
    )
  );
}

export function buttonsOf(scenario, table, rows) {
  const ids = rows.map((row) => row.id);
  const people = table === "scenes" ? ids.flatMap((id) => scenario.peopleAt(id)) : [];
  const showPeople = () =>
    scenario.select(
      "casualties",
      people.map((row) => row.id),
      "map",
    );
  return el(
    "div.actions",
    {},
    table === "scenes" &&
      ids.length === 1 &&
      button("Add casualties", () => addTo(scenario, ids[0])),
    people.length > 0 && button("Select them", showPeople),
    scenario.state.on_roads && button("Move", () => scenario.emit("tool", "move")),
    button("Show in table", () => scenario.emit("tab", table)),
    button(ids.length > 1 ? `Remove ${ids.length}` : "Remove", () =>
      scenario.edit([{ op: "remove", table, ids }]),
    ),
  );
}

function addTo(scenario, scene) {
  const count = (triage) =>
    field([mark(triage), ` ${capital(triage)}`], number(triage, 0, { max: 5000 }));
  return ask(
    `Add casualties at ${scene}`,
    el("div.row", {}, TRIAGE.map(count)),
    "Add them",
    (values) => {
      const rows = TRIAGE.map((triage) => ({ scene, triage, count: Number(values[triage]) }));
      const some = rows.filter((row) => row.count > 0);
      return (
        some.length && scenario.edit([{ op: "add", table: "casualties", rows: some }], IN_FORM)
      );
    },
  );
}
