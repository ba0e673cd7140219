// The scenario's name, start, objective and targets.

import { el, mark } from "../../../report/static/core/dom.js";
import { capital } from "../core/words.js";
import { field, IN_FORM, input, menu, number } from "../widgets/controls.js";
import { ask } from "../widgets/dialog.js";

const TIMED = ["red", "yellow", "green"];

export function openSettings(scenario) {
  const { state, schema } = scenario;
  const was = {
    name: state.name,
    start: state.start?.slice(0, 16) ?? "",
    objective: state.objective,
  };
  const target = (triage) =>
    field(
      [mark(triage), ` ${capital(triage)}`],
      number(triage, state.targets[triage], { min: 1, step: "any", required: null }),
    );
  const fields = [
    field("Name", input("name", was.name, { required: "" })),
    field(
      "Start",
      input("start", was.start, { type: "datetime-local", required: was.start ? "" : null }),
      "With a start, times are shown and may be typed as times of day.",
    ),
    field(
      "Plan for the least",
      menu(
        "objective",
        schema.objectives.map(({ name, title }) => [name, title]),
        was.objective,
      ),
    ),
    el(
      "fieldset",
      {},
      el("legend", {}, "Target minutes to care"),
      el("div.row", {}, TIMED.map(target)),
    ),
  ];
  return ask("Settings", fields, "Save", (values) => {
    const changed = Object.keys(was)
      .filter((key) => values[key] !== was[key])
      .map((key) => [key, values[key]]);
    const targets = TIMED.filter(
      (triage) => values[triage] && Number(values[triage]) !== state.targets[triage],
    );
    if (targets.length)
      changed.push([
        "targets",
        Object.fromEntries(targets.map((triage) => [triage, Number(values[triage])])),
      ]);
    return (
      changed.length && scenario.edit([{ op: "set", ...Object.fromEntries(changed) }], IN_FORM)
    );
  });
}
