// The grid's columns and rows. Tabulator takes a string for markup, so it is given only nodes.

import { counted, el, mark, minutes } from "../../../report/static/core/dom.js";
import { TRIAGE } from "../../../report/static/core/incident.js";
import {
  cellText,
  columnTitle,
  isInvented,
  plain,
  problemsByRow,
  problemText,
} from "../core/words.js";
import { problemSign } from "../widgets/problems.js";

export const NEW_ROW = "\n"; // the key of the blank last row, which no id can be
export const PLAN = "\nplan";
// These come first, and then the plan's.
export const FIRST = ["id", "triage", "name", "beds", "bays", "capacity", "teams", "loading_bays"];
const NOT_SHOWN = ["count", "guessed", "invented"]; // the last two are marks in other cells
const NEVER_MIN = 1e9; // sorts after any time to care
const WIDTHS = {
  id: 72,
  triage: 84,
  name: 146,
  beds: 68,
  bays: 68,
  teams: 64,
  loading_bays: 96,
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
    ...rows.flatMap((row) => [...Object.keys(row.cells), ...row.guessed]),
    ...state.errors.flatMap((error) => (error.table === table ? error.fields : [])),
  ]);
  const isUsual = ({ name, common }) => {
    if (name === "scene") return state.tables.scenes.rows.length > 0;
    return name === "site" ? !state.on_roads : common;
  };
  const wanted = (column) =>
    !NOT_SHOWN.includes(column.name) && (all || used.has(column.name) || isUsual(column));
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

/** A record for each row. All its parts are text, so that a change can be seen. */
export function recordsOf(scenario, table, columns) {
  const problems = problemsByRow(scenario.state, table);
  return scenario.rows(table).map((row) => ({
    key: row.id,
    problems: JSON.stringify(problems.get(row.id) ?? []),
    guessed: String(row.guessed),
    marks: [row.guessed.length && "guessed", isInvented(row) && "invented"].filter(Boolean).join(),
    ...Object.fromEntries(
      columns.map((column) => [fieldOf(column.name), cellText(scenario.state, column, row)]),
    ),
  }));
}

export function blankRecord(columns) {
  const cells = Object.fromEntries(columns.map(({ name }) => [fieldOf(name), ""]));
  return { key: NEW_ROW, problems: "[]", guessed: "", marks: "", ...cells };
}

export function isGuessed(record, name) {
  return record.guessed.split(",").includes(name);
}

/** The id's cell stands for the whole row. */
export function problemsAt(record, name) {
  return JSON.parse(record.problems).filter(({ fields }) => name === "id" || fields.includes(name));
}

function format(cell, _, onRendered) {
  onRendered(() => cell.getElement().removeAttribute("tabindex")); // so that Tab can leave the grid
  const [record, name, text] = [cell.getData(), nameOf(cell.getColumn()), cell.getValue()];
  const [problem] = problemsAt(record, name);
  cell.getElement().dataset.problem = problem?.level ?? "";
  if (record.key === NEW_ROW && name === "id" && !text) return el("span.quiet", {}, "+ New");
  const guessed = isGuessed(record, name);
  return el(
    guessed ? "span.guessed" : "span",
    { title: problem ? problemText(problem) : guessed ? `${text} (guessed)` : text },
    problem && problemSign(problem.level),
    name === "triage" && TRIAGE.includes(text) && el(`i.mark.${text}`),
    name === "name" && record.marks.includes("invented") && el("span.tag.unreal", {}, "invented"),
    text,
  );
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

/** What the plan does with a row: a few words as `content` and as `text`, and a `rank` to sort by. */
export function outcomeOf(scenario, table, id) {
  const outcome = (rank, ...content) => ({
    rank,
    content,
    text: el("span", {}, content).textContent,
  });
  if (table === "scenes" && id !== NEW_ROW) {
    const { length } = scenario.peopleAt(id);
    return outcome(length, counted(length, "casualty", "casualties"));
  }
  const record = scenario.planned(table, id);
  if (!record) return outcome(-1);
  if (table === "hospitals")
    return outcome(record.patients.length, `${record.patients.length} admitted`);
  if (table === "ambulances") {
    const people = record.stops.filter((stop) => stop.place?.triage).length;
    return outcome(people, people ? `${people} attended` : "not sent out");
  }
  if (record.unserved) return outcome(2 * NEVER_MIN, el("b.unserved", {}, "Unserved"));
  if ("reason" in record) return outcome(-1, mark("black"), "not routed");
  const who = [record.stops.at(-1).unit.id, record.hospital?.id].filter(Boolean).join(" → ");
  if (record.held) return outcome(NEVER_MIN, `${who}, `, el("b.unserved", {}, "held"));
  const late = record.late && el("b.late", {}, " late");
  return outcome(record.wait, `${who}, ${minutes(record.wait)}`, late);
}
