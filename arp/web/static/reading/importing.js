// A dropped spreadsheet becomes one of the tables.

import { counted, el } from "../../../report/static/core/dom.js";
import { upload } from "../core/api.js";
import { TABLES } from "../core/words.js";
import { discard, startFromUpload } from "../home/starting.js";
import { field, IN_FORM, menu, segments } from "../widgets/controls.js";
import { ask } from "../widgets/dialog.js";
import { notifyOf } from "../widgets/notices.js";
import { openReading } from "./reading.js";

/** `meant` is the table, if the user has said which. */
export async function importFile(scenario, file, meant = null) {
  const stored = await upload(file, scenario.path).catch(notifyOf);
  if (!stored) return;
  if (["map", "scenario", "incident"].includes(stored.kind))
    return startFromUpload(stored, file.name);

  const note = el("p.note");
  const warn = (table) => {
    const { one, many } = TABLES[table];
    const { length } = scenario.rows(table);
    const replaced = length
      ? `It takes the place of the ${counted(length, one, many)} here now, and of your edits to them, until you undo. `
      : "";
    note.textContent = `${replaced}Your file itself is never changed.`;
  };
  const guess = meant ?? stored.table ?? "casualties";
  const tables = Object.entries(TABLES).map(([table, { title }]) => [table, title]);
  const sheets = stored.sheets.map((sheet) => [sheet, sheet]);
  warn(guess);
  const fields = [
    segments("table", "It lists", tables, guess, warn),
    sheets.length > 1 && field("Sheet", menu("sheet", sheets)),
    note,
  ];
  const table = await ask(`What does ${file.name} list?`, fields, "Read it", async (values) => {
    await scenario.edit([{ op: "table", file: stored.file, ...values }], {
      ...IN_FORM,
      solve: false,
    });
    return values.table;
  });
  if (!table) return discard([stored]);
  scenario.emit("tab", table);
  await openReading(scenario, table);
  scenario.emit("imported");
}
