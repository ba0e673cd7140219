// The panel of one table: the grid, and the bar above it.

import { counted, el, setChildren } from "../../../report/static/core/dom.js";
import { problemsOf, TABLES } from "../core/words.js";
import { importFile } from "../reading/importing.js";
import { openReading } from "../reading/reading.js";
import { button, input, redraw, tick } from "../widgets/controls.js";
import { fileButton } from "../widgets/dropping.js";
import { problemList } from "../widgets/problems.js";
import { drawGrid } from "./grid.js";

const ADDED_BY = { casualties: "Casualty", ambulances: "Ambulance", hospitals: "Hospital" };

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
  // What is wrong with the cell in hand, or else what its column is for.
  const explain = (problems, help) =>
    setChildren(below, problemList(problems) || el("p.quiet", {}, help));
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
      problemList(ofTheFile, { edit: (ops) => scenario.edit(ops) }),
      leftOut.map(({ text }) => el("p.note", {}, text)),
    );
  });
}
