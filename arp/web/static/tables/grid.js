// One table in Tabulator, kept in step with the scenario and with the selection on the map.

import { el, setChildren } from "../../../report/static/core/dom.js";
import {
  blankRecord,
  columnsOf,
  definitionOf,
  FIRST,
  fieldOf,
  helpOf,
  isGuessed,
  NEW_ROW,
  nameOf,
  outcomeOf,
  PLAN,
  problemsAt,
  recordsOf,
  suggestions,
} from "./columns.js";
import { handleEntry } from "./entry.js";
import { rowOrder } from "./order.js";

const OF_THE_PLAN = "What the plan does. To change it, give an order.";
const OF_A_GUESS = "This value is guessed. Type the real one, or confirm it on the row's card.";

export function drawGrid(scenario, panel, holder, explain) {
  const table = panel.name;
  const lists = panel.element.appendChild(el("div", { hidden: "" }));
  const outcomes = new Map(); // the plan's cells that have been drawn, by row id
  const order = rowOrder(scenario, table);
  let [all, editing, mustArrange, isExplaining] = [false, false, false, false];
  let [entry, marked] = [null, new Set()];
  let columns = columnsOf(scenario, table, all);

  const planColumn = {
    field: fieldOf(PLAN),
    title: "In the plan",
    width: table === "casualties" ? 150 : 110,
    cssClass: "of-plan",
    formatter: (cell) => {
      const { key } = cell.getData();
      outcomes.set(key, el("span", {}, outcomeOf(scenario, table, key).content));
      return outcomes.get(key);
    },
  };
  const definitions = () =>
    columns
      .map((column) => definitionOf(column, table))
      .toSpliced(columns.filter(({ name }) => FIRST.includes(name)).length, 0, planColumn);
  const grid = new Tabulator(holder, {
    index: "key",
    data: [...recordsOf(scenario, table, columns), blankRecord(columns)],
    columns: definitions(),
    height: "100%",
    rowHeight: 28,
    renderVerticalBuffer: 170,
    columnDefaults: { resizable: "header", headerSort: false },
    nestedFieldSeparator: false,
    selectableRange: 1,
    selectableRangeAutoFocus: false,
    selectableRangeBlurEditOnNavigate: true,
    selectableRangeCommitEditOnNavigate: true,
    editTriggerEvent: "dblclick",
    debugInvalidOptions: false,
  });
  const range = () => grid.getRanges()[0];
  const keysInHand = () => (range()?.getRows() ?? []).map((row) => row.getData().key);
  const cellInHand = () => {
    const [row, column] = [range()?.getRows()[0], range()?.getColumns()[0]];
    return row && column && row.getCell(column);
  };

  /** Show the scenario as it is, unless a cell is being typed or saved. That calls this again. */
  async function update() {
    if (!entry) return;
    const adding = entry.adding;
    const added = await adding;
    if (editing || scenario.saving || adding !== entry.adding) return;
    entry.adding = null;
    const names = (list) => String(list.map(({ name }) => name));
    const [before, was] = [columns, grid.getData()];
    columns = columnsOf(scenario, table, all);
    setChildren(lists, suggestions(scenario, table, columns));
    const rows = recordsOf(scenario, table, columns);
    if (mustArrange || !holder.contains(document.activeElement)) order.arrange(rows, columns);
    mustArrange = false;
    const records = [...order.shown(rows), blankRecord(columns)];
    const sameColumns = names(before) === names(columns);
    const sameRows =
      was.length === records.length && was.every(({ key }, k) => key === records[k].key);
    if (sameColumns && sameRows) changeRows(was, records);
    else await replaceRows(records, sameColumns, added);
    showSort();
    showSelection("state");
    if (isExplaining || holder.contains(document.activeElement)) explainCell();
  }

  function changeRows(was, records) {
    const differs = (record, k) =>
      Object.keys(record).some((name) => record[name] !== was[k][name]);
    for (const record of records.filter(differs)) {
      const row = grid.getRow(record.key);
      row.update(record);
      row.reformat();
    }
  }

  /**
   * The cells in hand stay with their rows, or go to the one that was `added` through them. If the
   * row has gone they go to the blank one, where typing can change nobody else.
   */
  async function replaceRows(records, sameColumns, added) {
    const keys = keysInHand().map((key) => (key === NEW_ROW && added) || key);
    const fields = (range()?.getColumns() ?? []).map((column) => column.getField());
    if (!sameColumns) grid.setColumns(definitions());
    await grid.replaceData(records);
    const first = records.findIndex(({ key }) => key === keys[0]);
    const together = first >= 0 && keys.every((key, k) => records[first + k]?.key === key);
    const cellAt = (key, field) => {
      const row = grid.getRow(key);
      return row.getCell(field) || row.getCells()[0];
    };
    const start = cellAt(first < 0 ? NEW_ROW : keys[0], fields[0]);
    range().setBounds(start, together && sameColumns ? cellAt(keys.at(-1), fields.at(-1)) : start);
    if (added && keys.includes(added)) shareSelection();
  }

  function rearrange(changes) {
    Object.assign(order, changes);
    mustArrange = true;
    update().then(() => grid.scrollToRow(grid.getRows()[0], "top"));
  }

  function showSort() {
    for (const column of grid.getColumns()) {
      const way = order.sort?.descending ? "descending" : "ascending";
      const isSorted = order.sort?.name === nameOf(column);
      column.getElement().setAttribute("aria-sort", isSorted ? way : "none");
    }
  }

  function explainCell() {
    const cell = cellInHand();
    if (!cell) return;
    isExplaining = true;
    const name = nameOf(cell.getColumn());
    const column = columns.find((one) => one.name === name);
    const help = column ? helpOf(column) : OF_THE_PLAN;
    explain(problemsAt(cell.getData(), name), isGuessed(cell.getData(), name) ? OF_A_GUESS : help);
  }

  function showSelection(from) {
    const { selection } = scenario;
    const chosen = new Set(selection?.table === table ? selection.ids : []);
    const rows = grid.getRows();
    for (const row of rows) {
      const selected = chosen.has(row.getData().key);
      if (selected || marked.has(row)) row.getElement().classList.toggle("chosen", selected);
    }
    marked = new Set(rows.filter((row) => chosen.has(row.getData().key)));
    const [first] = marked;
    if (!first || from === "table" || from === "state") return;
    const [problem] = problemsAt(first.getData(), "id");
    const cell = first.getCell(fieldOf(problem?.fields[0] ?? "id")) || first.getCells()[0];
    range().setBounds(cell, cell);
    explainCell();
    grid.scrollToRow(first, "center", false);
    if (problem) grid.scrollToColumn(cell.getColumn(), "middle", false);
  }

  function shareSelection() {
    const ids = keysInHand().filter((key) => key !== NEW_ROW);
    const { selection } = scenario;
    if (selection?.table !== table || String(selection.ids) !== String(ids))
      scenario.select(table, ids, "table");
    explainCell();
  }
  // Tabulator also moves its range when it loads, which is no choice of the user's.
  holder.addEventListener(
    "mouseup",
    ({ target }) => target.closest(".tabulator-cell") && shareSelection(),
  );
  holder.addEventListener("keyup", ({ key }) => {
    if (editing || !/^(Arrow|Enter)/.test(key)) return;
    shareSelection();
    if (key === "ArrowLeft")
      cellInHand().getElement().scrollIntoView({ block: "nearest", inline: "nearest" }); // from under the ids
  });

  const endEditing = () => {
    editing = false;
    setTimeout(update); // once Tab or Enter has moved on
  };
  grid.on("cellEditing", () => (editing = true));
  grid.on("cellEdited", endEditing);
  grid.on("cellEditCancelled", endEditing);
  grid.on("headerClick", ({ target }, column) => {
    if (target.matches(".tabulator-col-resize-handle")) return;
    const name = nameOf(column);
    rearrange({ sort: { name, descending: order.sort?.name === name && !order.sort.descending } });
  });
  grid.on("tableBuilt", () => {
    entry = handleEntry(scenario, table, grid, cellInHand, (sort) => rearrange({ sort }));
    panel.follow("state saved", update);
    panel.follow("selection", (from) => {
      if (from === "table" || from === "state") showSelection(from);
      else update().then(() => showSelection(from)); // a filter may have just been cleared
    });
    panel.follow("plan", () => {
      for (const [id, cell] of outcomes) setChildren(cell, outcomeOf(scenario, table, id).content);
      if (order.filter || order.sort?.name === PLAN) update();
    });
  });

  return {
    filter: (filter) => rearrange({ filter }),
    showAll(shown) {
      all = shown;
      update();
    },
  };
}
