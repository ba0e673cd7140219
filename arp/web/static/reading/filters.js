// Which rows of the file count.

import { el } from "../../../report/static/core/dom.js";
import { button, field, menu, redraw, tick } from "../widgets/controls.js";

const chosen = new Map(); // the column whose values are listed, by file

const listOf = (values) => [values ?? []].flat().map(String);
const has = (values, value) =>
  listOf(values).some((one) => one.toLowerCase() === value.toLowerCase());

export function filterMenus({ reading, table, state, correct }) {
  const { options, headers, file } = reading;
  const set = (changes) => correct({ op: "read", table, options: changes });
  const filtered = headers.filter(
    ({ header }) => listOf(options.keep?.[header]).length || listOf(options.drop?.[header]).length,
  );
  const lists = el("div.stack");

  function valuesOf({ header, values, distinct }) {
    const [keep, drop] = [listOf(options.keep?.[header]), listOf(options.drop?.[header])];
    const isKept = (value) => (!keep.length || has(keep, value)) && !has(drop, value);
    const change = () => {
      const boxes = [...group.querySelectorAll("input")];
      const picked = (checked) =>
        boxes.filter((box) => box.checked === checked).map((box) => box.value);
      const unlisted = (list) =>
        list.filter(
          (one) =>
            !has(
              values.map(({ value }) => value),
              one,
            ),
        );
      // A list of what to keep stays one, since it also leaves out values that are not shown.
      const dropped = [...picked(false), ...unlisted(drop)];
      if (keep.length && picked(true).length)
        set({ keep: { [header]: [...picked(true), ...unlisted(keep)] }, drop: { [header]: null } });
      else set({ keep: { [header]: null }, drop: { [header]: dropped.length ? dropped : null } });
    };
    const box = ({ value, count }) =>
      tick([value || "(empty)", el("span.quiet", {}, ` ${count}`)], isKept(value), {
        name: header,
        value,
        change,
      });
    // Unlike the ticks, this also leaves out the values that are too many to list.
    const keepOnly = (value) => set({ keep: { [header]: value }, drop: { [header]: null } });
    const only = menu(
      `only-${header}`,
      [["", "Keep only…"], ...values.map(({ value }, k) => [String(k), value || "(empty)"])],
      "",
      {
        change: ({ target }) => keepOnly([values[target.value].value]),
        "aria-label": `Keep only one ${header}`,
      },
    );
    const group = el(
      "fieldset.values",
      {},
      el("legend", {}, `Keep rows whose ${header} is`),
      el(
        "div.actions",
        {},
        only,
        button("Keep all", () => keepOnly(null)),
      ),
      values.map(box),
      distinct > values.length &&
        el("p.note", {}, `The commonest ${values.length} of ${distinct} values.`),
    );
    return group;
  }
  const drawLists = () =>
    redraw(
      lists,
      headers
        .filter((one) => filtered.includes(one) || one.header === chosen.get(file))
        .map(valuesOf),
    );
  const choose = ({ target }) => {
    chosen.set(file, target.value);
    drawLists();
  };
  const flag = (text, name, value = true) =>
    tick(text, options[name], {
      name,
      change: ({ target }) => set({ [name]: target.checked ? value : null }),
    });
  drawLists();

  const columns = [["", "Choose a column"], ...headers.map(({ header }) => [header, header])];
  return el(
    "section.stack",
    {},
    el("h3", {}, "Rows"),
    field(
      "Filter by",
      menu("filter-by", columns, chosen.get(file) ?? "", {
        change: choose,
        "aria-label": "Filter by",
      }),
    ),
    lists,
    el(
      "div",
      {},
      flag("Leave out rows with no position", "drop_without_position"),
      flag("Leave out repeats of an ID", "drop_repeats"),
      state.on_roads &&
        flag(
          options.area && options.area !== "map"
            ? `Leave out rows outside ${options.area}`
            : "Leave out rows off the map",
          "area",
          "map",
        ),
    ),
    reading.left_out.map(({ text }) => el("p.note", {}, text)),
  );
}
