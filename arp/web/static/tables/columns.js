// The grid's columns and rows. Tabulator takes a string for markup, so it is given only nodes.

import { el, mark } from "../../../report/static/core/dom.js";
import { TRIAGE } from "../../../report/static/core/incident.js";
import { columnTitle, plain, problemsByRow, problemText, typedTime } from "../core/words.js";
import { problemSign } from "../widgets/problems.js";

export const NEW_ROW = "\n"; // the key of the blank last row, which no id can be
export const PLAN = "\nplan";
export const FIRST = ["id", "triage", "name", "beds", "bays", "capacity"]; // then the plan's
const WIDTHS = {
  id: 72,
  triage: 84,
  name: 146,
  beds: 68,
  bays: 68,
  lat: 92,
  lon: 92,
  capabilities: 150,
  station: 130,
};

export function fieldOf(name) {
  return `:${name}`;
}

export function nameOf(column) {
  return column.getField().slice(1);
}

/** The declared columns that are common, used or at fault, and then the user's own. */
export function columnsOf({ schema, state }, table, all) {
  const { rows, own_columns } = state.tables[table];
  const used = new Set([
    ...rows.flatMap((row) => Object.keys(row.cells)),
    ...state.errors.flatMap((error) => (error.table === table ? error.fields : [])),
  ]);
  const wanted = ({ name, common }) =>
    name !== "count" && (used.has(name) || all || common || (name === "site" && !state.on_roads));
  const rank = ({ name }) => (FIRST.includes(name) ? FIRST.indexOf(name) : FIRST.length);
  const declared = schema.tables[table].filter(wanted).sort((a, b) => rank(a) - rank(b));
  return [
    ...declared,
    ...own_columns.map((name) => ({
      name,
      title: name,
      help: "One of your own columns.",
      type: "text",
      choices: [],
    })),
  ];
}

export function helpOf({ name, title, help, default: empty }) {
  return `${title ?? columnTitle(name)}: ${plain(help)}${empty && empty !== "required" ? ` If empty: ${plain(String(empty))}.` : ""}`;
}

function textOf(state, column, value) {
  if (typeof value === "boolean") return value ? "yes" : "no";
  return column.type === "time" && typeof value === "number"
    ? typedTime(state, value)
    : String(value ?? "");
}

/** A record for each row, and the blank one. `problems` is text, so that a change can be seen. */
export function recordsOf(scenario, table, columns) {
  const problems = problemsByRow(scenario.state, table);
  const record = (key, cells) => ({
    key,
    problems: JSON.stringify(problems.get(key) ?? []),
    ...Object.fromEntries(
      columns.map((column) => [
        fieldOf(column.name),
        textOf(scenario.state, column, cells[column.name]),
      ]),
    ),
  });
  return [
    ...scenario.rows(table).map((row) => record(row.id, { ...row.cells, id: row.id })),
    record(NEW_ROW, {}),
  ];
}

/** The id's cell stands for the whole row. */
export function problemsAt(record, name) {
  return JSON.parse(record.problems).filter(({ fields }) => name === "id" || fields.includes(name));
}

function format(cell, _, onRendered) {
  onRendered(() => cell.getElement().removeAttribute("tabindex")); // Tab leaves the grid in one press
  const [record, name, text] = [cell.getData(), nameOf(cell.getColumn()), cell.getValue()];
  const [problem] = problemsAt(record, name);
  cell.getElement().dataset.problem = problem?.level ?? "";
  if (record.key === NEW_ROW && name === "id" && !text) return el("span.quiet", {}, "+ New");
  return el(
    "span",
    { title: problem ? problemText(problem) : text },
    problem && problemSign(problem.level),
    name === "triage" && TRIAGE.includes(text) && el(`i.mark.${text}`),
    text,
  );
}

function sorter(a = "", b = "", rowA, rowB, column, direction) {
  const last = (row) => Number(row.getData().key === NEW_ROW);
  if (last(rowA) !== last(rowB)) return (last(rowA) - last(rowB)) * (direction === "asc" ? 1 : -1);
  if (nameOf(column) === "triage") return TRIAGE.indexOf(a) - TRIAGE.indexOf(b);
  return a - b || a.localeCompare(b, "en", { numeric: true });
}

export function definitionOf(column, table) {
  const { name, type } = column;
  const title = column.title ?? columnTitle(name);
  return {
    field: fieldOf(name),
    title: "",
    titleFormatter: () => el("span", { title: helpOf(column) }, title),
    width: WIDTHS[name] ?? Math.max(7 * title.length + 34, 76),
    hozAlign: ["number", "duration", "time"].includes(type) ? "right" : "left",
    cssClass: name === "id" ? "row-id" : "",
    formatter: format,
    sorter,
    editor: "input",
    editorParams: {
      elementAttributes: { "aria-label": title, autocomplete: "off", list: `${table}-${name}` },
    },
    editable: (cell) => name !== "id" || cell.getData().key === NEW_ROW,
  };
}

/** What an editor suggests. */
export function suggestions(scenario, table, columns) {
  return columns.map(({ name, choices, refers_to }) => {
    const values = refers_to ? scenario.rows(refers_to).map((row) => row.id) : choices;
    return (
      values.length > 0 &&
      el(
        "datalist",
        { id: `${table}-${name}` },
        values.map((value) => el("option", { value })),
      )
    );
  });
}

/** What the plan does with a row, in a few words. */
export function outcomeOf(scenario, table, id) {
  const record = scenario.planned(table, id);
  if (!record) return null;
  if (table === "hospitals") return `${record.patients.length} admitted`;
  if (table === "ambulances") {
    const people = record.stops.filter((stop) => stop.place?.triage).length;
    return people ? `${people} attended` : "not sent out";
  }
  if (record.unserved) return el("b.unserved", {}, "Unserved");
  if ("reason" in record) return [mark("black"), "not routed"];
  const who = [record.stops.at(-1).unit.id, record.hospital?.id].filter(Boolean).join(" → ");
  if (record.held) return [`${who}, `, el("b.unserved", {}, "held")];
  return [`${who}, ${Math.round(record.wait)} min`, record.late && el("b.late", {}, " late")];
}
