// How a table's file was read, with menus to correct it. Each correction is saved as it is made.

import { counted, el, setChildren } from "../../../report/static/core/dom.js";
import { columnTitle, problemsOf, TABLES } from "../core/words.js";
import { button, redraw } from "../widgets/controls.js";
import { openDialog } from "../widgets/dialog.js";
import { problemList } from "../widgets/problems.js";
import { columnMenus, countMenus, wordMenus } from "./columns.js";
import { fileMenus } from "./file.js";
import { filterMenus } from "./filters.js";

const PREVIEW_ROWS = 4;

export async function openReading(scenario, table) {
  const [body, refusal, outcome] = [
    el("div.reading", {}, el("progress")),
    el("div", { role: "alert" }),
    el("b", { role: "status" }),
  ];
  const onFailure = (failure) => setChildren(refusal, problemList(failure.errors));
  const [found, last] = [el("div"), el("p.note", { role: "status" })];
  let waiting = 0;

  async function correct(ops) {
    waiting++;
    body.setAttribute("aria-busy", true);
    refusal.replaceChildren();
    if (ops.length) await scenario.edit(ops, { solve: false, onFailure });
    const reading = await scenario
      .get("reading", { table })
      .catch((failure) => void onFailure(failure));
    if (--waiting) return;
    body.removeAttribute("aria-busy");
    if (reading) draw(reading);
  }

  function draw(reading) {
    const given = {
      reading,
      table,
      schema: scenario.schema,
      state: scenario.state,
      correct: (...ops) => correct(ops),
      onFailure,
    };
    redraw(found, problemList(problemsOf(reading), { edit: correct }));
    last.textContent = scenario.state.undo ? `Last change: ${scenario.state.undo}.` : "";
    redraw(
      body,
      fileMenus(given),
      preview(reading),
      el(
        "div.halves",
        {},
        columnMenus(given),
        el(
          "div.stack",
          {},
          table === "casualties" && [wordMenus(given), countMenus(given)],
          filterMenus(given),
        ),
      ),
    );
    const { one, many } = TABLES[table];
    outcome.className = reading.errors.length ? "late" : "";
    outcome.textContent = reading.errors.length
      ? `${counted(reading.errors.length, "error")} still to mend`
      : `${counted(scenario.rows(table).length, one, many)} read from ${counted(reading.rows, "row")}`;
  }

  const done = button("Done", () => dialog.close(), { kind: "primary" });
  const file = scenario.state.tables[table].file.split("/").at(-1);
  const dialog = openDialog(
    `How ${file} was read`,
    [
      body,
      el("div.found-wrong", { tabindex: 0 }, refusal, found),
      el("div.dialog-foot", {}, last, outcome, done),
    ],
    "wide",
  );
  correct([]);
  await dialog.closed;
  await scenario.settled();
  if (scenario.solvable && (scenario.stale || !scenario.plan)) scenario.solve();
}

/** The file's first rows, with its header among them and what each column is taken for. */
function preview({ top, header, header_row, has_header_row, fields, counts, sheet, rows }) {
  const heading = (name) => {
    const uses = [
      ...fields.filter((one) => one.header === name).map((one) => columnTitle(one.field)),
      ...fields.filter((one) => one.date === name).map((one) => `Date of ${one.field}`),
      ...Object.keys(counts)
        .filter((triage) => counts[triage] === name)
        .map((triage) => `Number ${triage}`),
    ];
    return el(
      "th",
      { class: uses.length ? "used" : null },
      name,
      el("small", {}, uses.length ? `→ ${uses.join(", ")}` : "kept as a note"),
    );
  };
  const line =
    (selector) =>
    ([number, cells]) =>
      el(
        selector,
        {},
        el("td.quiet", {}, number),
        cells.map((cell) => el("td", {}, cell)),
      );
  const place = has_header_row ? top.findIndex(([number]) => number === header_row) : 0;
  const titles = top.slice(0, Math.max(place, 0)).slice(-PREVIEW_ROWS);
  const about = ` ${counted(rows, "row")}${sheet ? ` in sheet ${sheet}` : ""}`;
  return el(
    "section",
    {},
    el("h3", {}, "Your file", header.length > 0 && el("span.quiet", {}, about)),
    el(
      "div.scrolls",
      { tabindex: 0 },
      el(
        "table.preview",
        {},
        titles.map(line("tr.skipped")),
        header.length > 0 && el("tr", {}, el("td.quiet", {}, header_row), header.map(heading)),
        top.slice(place + 1, place + 1 + PREVIEW_ROWS).map(line("tr")),
      ),
    ),
  );
}
