// The panel of one table: the grid, and the bar above it.

import { counted, el, setChildren } from "../../../report/static/core/dom.js";
import { isInvented, problemsOf, TABLES } from "../core/words.js";
import { importFile } from "../reading/importing.js";
import { openReading } from "../reading/reading.js";
import { button, input, redraw, tick } from "../widgets/controls.js";
import { fileButton } from "../widgets/dropping.js";
import { problemList } from "../widgets/problems.js";
import { drawGrid } from "./grid.js";

const ADDED_BY = {
  casualties: "Casualty",
  ambulances: "Ambulance",
  hospitals: "Hospital",
  scenes: "Scene",
};

export function tablePanel(scenario, panel) {
  const table = panel.name;
  const { title, one, many } = TABLES[table];
  const [heading, above, holder, below] = [
    el("h2"),
    el("div.above"),
    el("div.grid"),
    el("div.below"),
  ];
  const reading = button("How it was read", () => openReading(scenario, table));
  const filter = input("filter", "", {
    type: "search",
    placeholder: "Filter rows",
    "aria-label": `Filter ${many}`,
    input: () => grid.filter(filter.value),
  });
  const more = tick("All columns", false, { change: ({ target }) => grid.showAll(target.checked) });
  panel.element.classList.add("with-grid");
  setChildren(
    panel.element,
    el(
      "header",
      {},
      heading,
      reading,
      fileButton("Import", (file) => importFile(scenario, file, table)),
    ),
    el("div.row.filters", {}, filter, more),
    above,
    holder,
    below,
  );
  const edit = (ops) => scenario.edit(ops);
  // What is wrong with the cell in hand, or else what its column is for.
  const explain = (problems, help) =>
    setChildren(below, problemList(problems, { edit }) || el("p.quiet", {}, help));
  const grid = drawGrid(scenario, panel, holder, explain);
  explain([], "Type in a cell, or paste from a spreadsheet. The last row adds new ones.");

  panel.follow("selection", (from) => {
    if (!filter.value || ["table", "state"].includes(from) || scenario.selection?.table !== table)
      return;
    filter.value = ""; // or it might hide the rows that were chosen on the map
    grid.filter("");
  });
  panel.follow("state", () => {
    const { rows, file } = scenario.state.tables[table];
    setChildren(heading, title, el("span.quiet", {}, ` ${rows.length.toLocaleString("en")}`));
    heading.title = counted(rows.length, one, many);
    reading.hidden = !file;
    const ofTheFile = problemsOf(scenario.state, table).filter(
      (problem) => !problem.ids.some((id) => scenario.row(table, id)),
    );
    const leftOut = scenario.state.left_out.filter((entry) => entry.table === table);
    redraw(
      above,
      rows.length === 0 &&
        el(
          "p.empty",
          {},
          `No ${many} yet. Use the ${ADDED_BY[table]} tool on the map, drop a spreadsheet, or paste rows below.`,
        ),
      problemList(ofTheFile, { edit }),
      marksNote(rows),
      leftOut.map(({ text }) => el("p.note", {}, text)),
    );
  });
}

/** Says how much of a table is guessed or invented, and what the mark in a cell means. */
function marksNote(rows) {
  const guessed = rows.filter((row) => row.guessed.length).length;
  const invented = rows.filter(isInvented).length;
  return [
    invented > 0 &&
      el("p.note", {}, `${counted(invented, "casualty is", "casualties are")} invented.`),
    guessed > 0 &&
      el(
        "p.note",
        {},
        `${counted(guessed, "row has", "rows have")} `,
        el("span.guessed", {}, "guessed values"),
        ". Type the real ones, or select rows and confirm them on their card.",
      ),
  ];
}
