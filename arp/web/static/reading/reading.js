// How a table's file was read, with menus to correct it. Each correction is saved as it is made.

import { counted, el, setChildren } from "../../../report/static/core/dom.js";
import { columnTitle, problemsOf, remedyOf, TABLES } from "../core/words.js";
import { button, redraw } from "../widgets/controls.js";
import { openDialog } from "../widgets/dialog.js";
import { problemList } from "../widgets/problems.js";
import { columnMenus, wordMenus } from "./columns.js";
import { filterMenus } from "./filters.js";

const PREVIEW_ROWS = 4;

export async function openReading(scenario, table) {
  const [body, refusal, outcome] = [
    el("div.reading", {}, el("progress")),
    el("div", { role: "alert" }),
    el("b", { role: "status" }),
  ];
  const onFailure = (failure) => setChildren(refusal, problemList(failure.errors));
  const found = el("div");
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
    };
    setChildren(
      found,
      problemList(
        problemsOf(reading).map((problem) => ({ ...problem, remedy: remedyOf(problem, "") })),
        { edit: correct },
      ),
    );
    redraw(
      body,
      preview(reading),
      el(
        "div.halves",
        {},
        columnMenus(given),
        el(
          "div.stack",
          {},

          table === "casualties" && wordMenus(given),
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
      el(
        "div.dialog-foot",
        {},
        el("div.found-wrong", { tabindex: 0 }, refusal, found),
        outcome,
        done,
      ),
    ],
    "wide",
  );
  correct([]);
  await dialog.closed;
  await scenario.settled();
  if (scenario.solvable && (scenario.stale || !scenario.plan)) scenario.solve();
}

/** The file's first rows, with what each column is taken for. */
function preview({ headers, fields, preview: rows, sheet, rows: count }) {
  const heading = ({ header }) => {
    const uses = fields.filter((one) => one.header === header).map((one) => columnTitle(one.field));
    return el(
      "th",
      { class: uses.length ? "used" : null },
      header,
      el("small", {}, uses.length ? `→ ${uses.join(", ")}` : "kept as a note"),
    );
  };
  return el(
    "section",
    {},
    el(
      "h3",
      {},
      "Your file",
      el("span.quiet", {}, ` ${counted(count, "row")}${sheet ? ` in sheet ${sheet}` : ""}`),
    ),
    el(
      "div.scrolls",
      { tabindex: 0 },
      el(
        "table.preview",
        {},
        el("thead", {}, el("tr", {}, headers.map(heading))),
        el(
          "tbody",
          {},
          rows.slice(0, PREVIEW_ROWS).map((cells) =>
            el(
              "tr",
              {},
              cells.map((cell) => el("td", {}, cell)),
            ),
          ),
        ),
      ),
    ),
  );
}
