// Menus for which column is which, and for what each triage word means.

import { counted, el, mark } from "../../../report/static/core/dom.js";
import { TRIAGE } from "../../../report/static/core/incident.js";
import { capital, columnTitle, plain } from "../core/words.js";
import { menu } from "../widgets/controls.js";

const POSITIONS = [["lat", "lon"], ["x", "y"], ["lat_lon"], ["lon_lat"], ["geometry"]];
const POSITION = POSITIONS.flat();
const MOST_WORDS = 30;
const UNITS = {
  time: ["minutes", "seconds", "hours", "clock", "unix"],
  duration: ["minutes", "seconds", "hours"],
};
const UNIT_NAMES = { clock: "times of day, as 0930", unix: "Unix times" };

export function columnMenus({ reading, table, schema, correct }) {
  const declared = (field) => schema.tables[table].find((column) => column.name === field);
  const headers = reading.headers.map(({ header }) => [header, header]);
  const inUse = (name) => reading.fields.some((one) => one.field === name && one.header);

  const byClass = Object.values(reading.counts).some(Boolean);

  /** A column feeds one field, and a position is in either one column or two. */
  function choose(field, header) {
    const isPosition = POSITION.includes(field);
    const rivals = isPosition ? POSITIONS.filter((form) => !form.includes(field)).flat() : [];
    const freed = reading.fields.filter(
      (one) =>
        header &&
        one.header &&
        one.field !== field &&
        (one.header === header || rivals.includes(one.field)),
    );
    const columns = Object.fromEntries(
      freed.map((one) => [one.field, POSITION.includes(one.field) ? null : ""]),
    );
    if (field === "triage" && byClass) columns.count = null;
    correct({
      op: "columns",
      table,
      columns: { ...columns, [field]: header || (field === "lat_lon" ? null : "") },
    });
  }

  function unitMenu(field) {
    const units = UNITS[declared(field)?.type];
    const change = ({ target }) =>
      correct({ op: "read", table, options: { units: { [field]: target.value || null } } });
    const options = units?.map((unit) => [unit, `in ${UNIT_NAMES[unit] ?? unit}`]);
    return (
      units &&
      menu(
        `units-${field}`,
        [["", "as written"], ...options],
        reading.options.units?.[field] ?? "",
        { change, "aria-label": `Units of ${columnTitle(field)}` },
      )
    );
  }

  function dateMenu(field, header, date) {
    const change = ({ target }) =>
      correct({
        op: "columns",
        table,
        columns: { [field]: target.value ? [target.value, header] : header },
      });
    const others = headers.filter(([name]) => name !== header);
    const options = others.map(([name]) => [name, `on the date in ${name}`]);
    return (
      declared(field)?.type === "time" &&
      menu(`date-${field}`, [["", "no date column"], ...options], date ?? "", {
        change,
        "aria-label": `Date of ${columnTitle(field)}`,
      })
    );
  }

  const isPlaced =
    ["lat_lon", "lon_lat", "geometry", "x", "scene"].some(inUse) || reading.options.stations;
  const row = ({ field, help, required, header, date, default: empty, samples }) => {
    const isElsewhere = POSITION.includes(field) ? isPlaced : field === "triage" && byClass;
    const missing = required && !header && !isElsewhere;
    const [sample] = samples;
    const change = ({ target }) => choose(field, target.value);
    return el(
      "tr",
      {},
      el("th", { scope: "row", title: plain(help) }, columnTitle(field)),
      el(
        "td",
        {},
        menu(field, [["", missing ? "Choose a column" : "No column"], ...headers], header ?? "", {
          change,
          "aria-label": columnTitle(field),
          "aria-invalid": missing,
        }),
        header && [unitMenu(field), dateMenu(field, header, date)],
      ),
      el(
        "td.quiet",
        {},
        header
          ? sample && understood(field, sample)
          : missing
            ? el("b.late", {}, "Needed")
            : !POSITION.includes(field) && empty !== "required" && plain(String(empty ?? "")),
      ),
    );
  };
  const main = (one) =>
    one.required ||
    one.header ||
    ["id", "name", "count", "reported", "lat_lon", "capacity", "beds"].includes(one.field) ||
    (reading.crs && ["x", "y"].includes(one.field)) ||
    (reading.options.stations && one.field === "station");
  const list = (fields) => el("table.menus", {}, el("tbody", {}, fields.map(row)));
  return el(
    "section",
    {},
    el("h3", {}, "Columns"),
    list(reading.fields.filter(main)),
    el(
      "details",
      {},
      el("summary", {}, "More columns"),
      list(reading.fields.filter((one) => !main(one))),
    ),
  );
}

/** A position's sample has both coordinates. */
function understood(field, sample) {
  const half = ["lat", "lon"].indexOf(field);
  const own = (text) => (half >= 0 && text?.split(", ")[half]) || text;
  const [written, value] = [own(sample.written), own(sample.understood)];
  return String(written) === String(value) || value === null ? written : `${written} → ${value}`;
}

/** For a file in which each row counts the people of every class at one place. */
export function countMenus({ reading: { headers, counts }, correct }) {
  const options = [["", "No column"], ...headers.map(({ header }) => [header, header])];
  const row = (triage) => {
    const change = ({ target }) => {
      const columns = { triage: null, count: { [triage]: target.value || null } };
      correct({ op: "columns", table: "casualties", columns });
    };
    const attributes = { change, "aria-label": `Number ${triage}` };
    return el(
      "tr",
      {},
      el("th", { scope: "row" }, mark(triage), ` ${capital(triage)}`),
      el("td", {}, menu(`count-${triage}`, options, counts[triage] ?? "", attributes)),
      el("td"),
    );
  };
  return el(
    "details",
    { open: Object.values(counts).some(Boolean) ? "" : null },
    el("summary", {}, "Each row counts people by class"),
    el("table.menus", {}, el("tbody", {}, TRIAGE.map(row))),
  );
}

export function wordMenus({ reading, correct }) {
  const classes = TRIAGE.map((triage) => [triage, capital(triage)]);
  const row = ({ word, count, triage }) => {
    const change = ({ target }) =>
      correct({ op: "words", words: { [word]: target.value || null } });
    const attributes = { change, "aria-label": `Triage of ${word}`, "aria-invalid": !triage };
    return el(
      "tr",
      {},
      el("th", { scope: "row" }, word, el("span.quiet", {}, ` ${counted(count, "row")}`)),
      el("td", {}, menu(`word-${word}`, [["", "Not known"], ...classes], triage ?? "", attributes)),
      el("td", {}, triage && mark(triage)),
    );
  };
  const fallback = ({ target }) =>
    correct({
      op: "read",
      table: "casualties",
      options: { default: { triage: target.value || null } },
    });
  const empty = el(
    "tr",
    {},
    el("th.quiet", { scope: "row" }, "An empty cell"),
    el(
      "td",
      {},
      menu(
        "default-triage",
        [["", "Is an error"], ...classes],
        reading.options.default?.triage ?? "",
        { change: fallback, "aria-label": "Triage of an empty cell" },
      ),
    ),
    el("td"),
  );
  // The unknown come first only in a list that is cut short; otherwise rows would move as they are set.
  const words = reading.words.filter(({ word }) => word !== "");
  const shown =
    words.length > MOST_WORDS
      ? words.toSorted((a, b) => Boolean(a.triage) - Boolean(b.triage)).slice(0, MOST_WORDS)
      : words;
  return el(
    "section",
    {},
    el("h3", {}, "Triage words"),
    words.length === 0 &&
      el("p.note", {}, "Choose the triage column, and its words are listed here."),
    el("table.menus", {}, el("tbody", {}, shown.map(row), empty)),
    words.length > shown.length &&
      el("p.note", {}, `${words.length} different words: is this the right column?`),
  );
}
