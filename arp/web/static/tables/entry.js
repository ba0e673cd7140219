// Typing, clearing, copying and pasting, as in a spreadsheet. Each becomes one edit of the scenario.

import { importFile } from "../reading/importing.js";
import { notify } from "../widgets/notices.js";
import { NEW_ROW, nameOf, PLAN } from "./columns.js";

/** Gives {adding}: a promise of the id of the row that is being typed into the blank one, if any. */
export function handleEntry(scenario, table, grid, cellInHand, sortBy) {
  const entry = { adding: null };
  const inGrid = () =>
    document.activeElement?.matches(".tabulator-tableholder") &&
    grid.element.contains(document.activeElement);
  const range = () => grid.getRanges()[0];
  const keysOf = (rows) => rows.map((row) => row.getData().key);

  function save(key, cells) {
    if (key !== NEW_ROW) return scenario.change(table, [key], cells);
    // The blank row's first cell adds a row. Those typed before the grid shows that row belong to it.
    const saveIn = async (id) => {
      if (!id) return (await scenario.edit([{ op: "add", table, rows: [cells] }]))?.added[0];
      await scenario.change(table, [id], cells);
      return id;
    };
    entry.adding = entry.adding ? entry.adding.then(saveIn) : saveIn(null);
  }

  function fill(text) {
    const names = range().getColumns().map(nameOf);
    const keys = keysOf(range().getRows());
    const ids = keys.filter((key) => key !== NEW_ROW);
    const filled = names.filter((name) => name !== PLAN && (name !== "id" || !ids.length));
    const cells = Object.fromEntries(filled.map((name) => [name, text]));
    if (!filled.length) notify("These cells cannot be changed. A row's card can remove it.");
    else if (ids.length) scenario.change(table, ids, cells);
    else if (text) save(NEW_ROW, cells);
  }

  async function paste(text) {
    const [first, ...others] = text.replace(/[\r\n]+$/, "").split("\n");
    if (!others.length && !first.includes("\t")) return fill(first.trim());
    const isHeaded = others.length && first.split("\t").length > 2 && !/\d/.test(first);
    if (isHeaded && !scenario.rows(table).length)
      return importFile(scenario, new File([text], "pasted.tsv"), table);
    const cell = cellInHand();
    const names = grid.getColumns().map(nameOf);
    const columns = names.slice(names.indexOf(nameOf(cell.getColumn())));
    const below = keysOf(grid.getRows().slice(cell.getRow().getPosition() - 1, -1));
    const added = cell.getData().key === NEW_ROW && entry.adding && (await entry.adding);
    const ids = added ? [added] : below.slice(0, others.length + 1);
    scenario.edit([
      { op: "paste", table, text, ids, columns: columns.filter((one) => one !== PLAN) },
    ]);
  }

  grid.on("cellEdited", (cell) => {
    const { key } = cell.getData();
    if (key !== NEW_ROW || cell.getValue() || entry.adding)
      save(key, { [nameOf(cell.getColumn())]: cell.getValue() });
  });
  // A finger has no double click: it edits by a tap on the cell in hand.
  let tapped = null;
  grid.element.addEventListener("pointerdown", ({ pointerType, target }) => {
    const again =
      pointerType === "touch" &&
      target.closest(".tabulator-cell:not(.tabulator-editing)") === cellInHand()?.getElement();
    tapped = again ? cellInHand() : null;
  });
  grid.element.addEventListener("click", () => tapped && startTyping(tapped, false));

  // Before Tabulator has the key.
  function keydown(event) {
    const { key, shiftKey, altKey } = event;
    const [cell, isTyping] = [cellInHand(), event.target.matches("input")];
    const goesDown = !shiftKey && !altKey && key === (isTyping ? "Enter" : "ArrowDown");
    // Below the blank row there will be another, so what is typed next is someone else.
    if (goesDown && cell?.getData().key === NEW_ROW) {
      const finish = () => (entry.adding = null);
      if (isTyping)
        event.target.addEventListener("keydown", finish, { once: true }); // once saved
      else finish();
    }
    if (!inGrid() || event.ctrlKey || event.metaKey) return;
    if (key === "Tab" && cell.getColumn() === grid.getColumns().at(shiftKey ? 0 : -1)) {
      event.stopPropagation(); // it leaves the grid
    } else if (altKey && ["ArrowDown", "ArrowUp"].includes(key)) {
      event.stopPropagation();
      sortBy({ name: nameOf(cell.getColumn()), descending: key === "ArrowUp" });
    } else if (["Delete", "Backspace"].includes(key)) fill("");
    else if (key.length === 1 || key === "F2") startTyping(cell, key !== "F2");
  }
  grid.element.addEventListener("keydown", keydown, true);
  // After Tabulator: Tab passes over the plan's column, where nothing can be typed.
  grid.element.addEventListener("keydown", ({ key, shiftKey }) => {
    const cell = cellInHand();
    if (key !== "Tab" || !cell || nameOf(cell.getColumn()) !== PLAN) return;
    const column = shiftKey ? cell.getColumn().getPrevColumn() : cell.getColumn().getNextColumn();
    const next = cell.getRow().getCell(column);
    range().setBounds(next, next);
    next.getElement().scrollIntoView({ block: "nearest", inline: "nearest" });
  });

  document.addEventListener("copy", (event) => {
    if (!inGrid()) return;
    event.preventDefault();
    const quoted = (text) => (/["\t\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
    const line = (cells) =>
      cells
        .filter((cell) => nameOf(cell.getColumn()) !== PLAN)
        .map((cell) => quoted(cell.getValue()))
        .join("\t");
    event.clipboardData.setData("text/plain", range().getStructuredCells().map(line).join("\n"));
  });
  document.addEventListener("paste", (event) => {
    if (!inGrid()) return;
    event.preventDefault();
    const text = event.clipboardData.getData("text/plain");
    if (text.trim()) paste(text);
  });
  return entry;
}

/** The key that is being pressed then lands in the editor. */
function startTyping(cell, afresh) {
  const { editable } = cell.getColumn().getDefinition();
  if (!editable?.(cell)) return;
  cell.edit();
  if (afresh) cell.getElement().querySelector("input").value = "";
}
