// Errors and warnings, as a list.

import { counted, el } from "../../../report/static/core/dom.js";
import { columnTitle, remedyOf, sentence } from "../core/words.js";

const MOST_SHOWN = 20;

export function problemSign(level) {
  return el(`i.sign.${level}`, { role: "img", "aria-label": level }, level === "error" ? "×" : "!");
}

export function placeOf({ ids = [], fields = [], file, row, line, column, table }) {
  if (table === "roads") return "";
  const rows = ids.length > 3 ? `${ids[0]} and ${ids.length - 1} more` : ids.join(", ");
  const inFile = [file?.split(/[\\/]/).at(-1), row && `row ${row}`, line && `line ${line}`, column];
  return (ids.length ? [rows, ...fields.map(columnTitle)] : inFile).filter(Boolean).join(", ");
}

/** A button for each answer to a question, beside the lines that it writes into the scenario. */
function answers({ choices, otherwise }, edit) {
  const answer = ({ meaning, settings }) =>
    el(
      "div.answer",
      {},
      el(
        "button.button",
        { type: "button", click: () => edit([{ op: "answer", settings }]) },
        meaning,
      ),
      el("code.quiet", {}, settings.map((one) => one.line).join(", ")),
    );
  return [choices.map(answer), el("span.quiet", {}, otherwise)];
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
        edit && problem.choices?.length
          ? answers(problem, edit)
          : el("span.quiet", {}, remedyOf(problem)),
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
