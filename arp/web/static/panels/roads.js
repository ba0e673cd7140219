// The closures and slowdowns.

import { el } from "../../../report/static/core/dom.js";
import { capital, problemsOf, timeOf, typedTime } from "../core/words.js";
import { factorField } from "../tools/areas.js";
import { closingTime } from "../tools/closing.js";
import { button, IN_FORM, redraw } from "../widgets/controls.js";
import { ask } from "../widgets/dialog.js";
import { problemList } from "../widgets/problems.js";

export function roadsPanel(scenario, panel) {
  const list = el("div.stack");
  const slowAll = () =>
    ask("Slow every road", factorField(), "Apply", ({ factor }) =>
      scenario.edit([{ op: "road", factor: Number(factor) }], IN_FORM),
    );
  const { on_roads } = scenario.state;
  panel.element.append(
    el("h2", {}, "Closed and slowed roads"),
    el(
      "div.actions",
      {},
      on_roads && button("Close a street", () => scenario.emit("tool", "street")),
      on_roads && button("Draw an area", () => scenario.emit("tool", "area")),
      button("Slow every road", slowAll),
    ),
    list,
  );
  panel.follow("state", () => {
    const changes = scenario.state.road_changes;
    const problems = problemsOf(scenario.state, "roads");
    const keys = new Set(changes.map((one) => one.key));
    redraw(
      list,
      problemList(problems.filter((problem) => !problem.ids.some((id) => keys.has(id)))),
      changes.length
        ? el(
            "ul.entries",
            {},
            changes.map((change) => entry(scenario, change, problems)),
          )
        : el("p.empty", {}, "Every road is open, at its usual speed."),
    );
  });
}

function entry(scenario, change, problems) {
  const { key, kind, label, factor, removable, injected, bounds, from_min } = change;
  const closed = kind === "closure";
  const action = closed ? "Reopen" : "Lift";
  const reopen = () => scenario.edit([{ op: "reopen", key }]);
  return el(
    "li",
    {},
    el(
      "span.legend",
      {},
      el(`i.line.${closed ? "closed" : "slowed"}${from_min ? ".forecast" : ""}`),
    ),
    el(
      "div",
      {},
      el("b", {}, capital(label)),
      el(
        "p.quiet",
        {},
        closed ? closedFrom(scenario, change) : `Drives take ${factor} times as long`,
      ),
      problemList(problems.filter((problem) => problem.ids.includes(key))),
    ),
    bounds &&
      button("Show", () => scenario.emit("look", bounds), {
        kind: "link",
        "aria-label": `Show ${label}`,
      }),
    removable
      ? button(action, reopen, { "aria-label": `${action} ${label}` })
      : el("span.quiet", {}, injected ? "By the exercise's script" : "Set in the base scenario"),
  );
}

function closedFrom(scenario, { key, label, own, from_min }) {
  if (!own) return from_min ? `Closed from ${timeOf(scenario.state, from_min)}` : "Closed";
  const change = ({ target }) => scenario.edit([{ op: "forecast", key, closes: target.value }]);
  const time = from_min ? typedTime(scenario.state, from_min) : "";
  // The name tells a redraw which closure's field is being typed in.
  const attributes = { change, name: `closes-${key}`, "aria-label": `${label} is closed from` };
  return ["Closed from ", closingTime(time, attributes)];
}
