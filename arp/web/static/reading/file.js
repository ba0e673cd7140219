// Menus for how the file is split into rows and cells, and for what its numbers are counted from.

import { el } from "../../../report/static/core/dom.js";
import { upload } from "../core/api.js";
import { columnTitle, offsetOf } from "../core/words.js";
import { button, field, input, menu } from "../widgets/controls.js";
import { fileButton } from "../widgets/dropping.js";

const SEPARATORS = { ",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar", " ": "Space" };
const ENCODINGS = {
  cp1252: "Western European",
  cp1250: "Central European",
  cp1251: "Cyrillic",
  cp1253: "Greek",
  cp1254: "Turkish",
  cp1255: "Hebrew",
  cp1256: "Arabic",
  cp1257: "Baltic",
  cp874: "Thai",
  gb18030: "Chinese, simplified",
  cp950: "Chinese, traditional",
  cp932: "Japanese",
  cp949: "Korean",
};

export function fileMenus(given) {
  const { reading, table, state, correct } = given;
  const { file, sheet, sheets, separator, stated } = reading;
  const set = (settings) => correct({ op: "set", ...settings });

  /** `names` are the choices by value. The first choice leaves it to the reader. */
  function option(title, name, found, names, convert = String) {
    const change = ({ target }) =>
      correct({
        op: "file",
        table,
        options: { [name]: target.value ? convert(target.value) : null },
      });
    const chosen = String(stated[name] ?? "");
    const options = Object.entries(chosen ? { [chosen]: chosen, ...names } : names);
    const first = ["", found && !chosen ? `As found: ${found.toLowerCase()}` : "As found"];
    return field(title, menu(name, [first, ...options], chosen, { change, "aria-label": title }));
  }
  const rows = reading.top.map(([number, cells]) => [
    number,
    `Row ${number}: ${cells.filter(Boolean).join(", ").slice(0, 40)}`,
  ]);
  const headerRows = Object.fromEntries([[0, "There is none"], ...rows]);
  const found = reading.header_row && `row ${reading.header_row}`;
  const chooseSheet = ({ target }) => correct({ op: "table", table, file, sheet: target.value });
  const titles = [...(sheet ? [] : [["", "Choose a sheet"]]), ...sheets.map((one) => [one, one])];

  return el(
    "section.file-menus",
    {},
    sheets.length > 1 &&
      field("Sheet", menu("sheet", titles, sheet, { change: chooseSheet, "aria-label": "Sheet" })),
    separator !== "" && option("Separator", "separator", SEPARATORS[separator], SEPARATORS),
    reading.has_header_row && option("Header row", "header_row", found, headerRows, Number),
    separator !== "" && option("Encoding, unless Unicode", "encoding", null, ENCODINGS),
    field(
      "Coordinate system",
      input("crs", reading.crs ?? "", {
        placeholder: "Degrees, or EPSG:…",
        change: ({ target }) => set({ crs: target.value.trim() || null }),
      }),
    ),
    field(
      "Incident start",
      input("start", state.start?.slice(0, 16) ?? "", {
        type: "datetime-local",
        change: ({ target }) => target.value && set({ start: target.value + offsetOf(state) }),
      }),
    ),
    unknownMarks(given),
    table === "ambulances" && stations(given),
  );
}

/** One list for the whole file or, once an answer has made one, a list for each column. */
function unknownMarks({ reading, table, correct }) {
  return Object.entries(reading.options.unknown ?? { "": [] }).map(([name, marks]) => {
    const change = ({ target }) => {
      const typed = target.value.split(",").map((mark) => mark.trim());
      const list = typed.some(Boolean) ? typed.filter(Boolean) : null;
      correct({ op: "read", table, options: { unknown: name ? { [name]: list } : list } });
    };
    return field(
      `Marks for unknown${name && ` in ${columnTitle(name)}`}`,
      input(`unknown-${name}`, marks.join(", "), { placeholder: "Such as n/a, -999", change }),
    );
  });
}

/** A second file, from which units that name only their station take its position. */
function stations({ reading, table, state, correct, onFailure }) {
  const set = (file) =>
    correct({ op: "read", table, options: { stations: file, station_key: null } });
  const take = (file) => upload(file, state.path).then((stored) => set(stored.file), onFailure);
  const name = reading.options.stations?.file?.split("/").at(-1);
  return el(
    "div.field",
    {},
    el("span", {}, "Positions of stations"),
    name ? button(`Stop using ${name}`, () => set(null)) : fileButton("Choose a file", take),
  );
}
