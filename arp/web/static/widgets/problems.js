// Errors and warnings, as a list.

import { counted, el } from "../../../report/static/core/dom.js";
import { columnTitle, plain, sentence } from "../core/words.js";

const MOST_SHOWN = 20;

export function problemSign(level) {
  return el(`i.sign.${level}`, { role: "img", "aria-label": level }, level === "error" ? "×" : "!");
}

export function placeOf({ ids = [], fields = [], file = "", row, line, column, table }) {
  if (table === "roads") return "";
  const rows = ids.length > 3 ? `${ids[0]} and ${ids.length - 1} more` : ids.join(", ");
  const name = file
    .replace(/(\.toml), .*/, "$1")
    .split(/[\\/]/)
    .at(-1); // less its section
  const inFile = [name, row && `row ${row}`, line && `line ${line}`, column];
  const inTable = [rows, ...(fields.length ? fields.map(columnTitle) : [column])];
  return (ids.length ? inTable : inFile).filter(Boolean).join(", ");
}

/** A button for each answer to a question. `choose` takes the settings that give it. */
export function answerButtons({ choices = [] }, choose) {
  const answer = ({ meaning, settings }) =>
    el("button.button", { type: "button", click: () => choose(settings) }, meaning);
  return choices.length > 0 && el("div.answers", {}, choices.map(answer));
}

/** `action(problem)` may give a button for it. With `edit(ops)`, questions can be answered. */
export function problemList(problems, { action = () => null, edit } = {}) {
  const item = (problem) => {
    const level = problem.level ?? "error";
    const place = placeOf(problem);
    return el(
      `li.${level}`,
      {},
      problemSign(level),
      el(
        "div",
        {},
        place && el("b", {}, `${place}: `),
        sentence(problem.message),
        " ",
        edit && answerButtons(problem, (settings) => edit([{ op: "answer", settings }])),
        el("span.quiet", {}, plain(problem.remedy)),
        " ",
        action(problem),
      ),
    );
  };
  const more = problems.length - MOST_SHOWN;
  return (
    problems.length > 0 &&
    el(
      "ul.problems",
      {},
      problems.slice(0, MOST_SHOWN).map(item),
      more > 0 && el("li.quiet", {}, `And ${counted(more, "more", "more")}.`),
    )
  );
}
