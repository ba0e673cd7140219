// The scenario's name, start, objective and targets.

import { el, mark } from "../../../report/static/core/dom.js";
import { capital, offsetOf } from "../core/words.js";
import { field, IN_FORM, input, menu, number } from "../widgets/controls.js";
import { ask } from "../widgets/dialog.js";

const TIMED = ["red", "yellow", "green"];
// From -12:00 to +14:00, by quarters of an hour.
const OFFSETS = Array.from({ length: 105 }, (_, k) => 15 * k - 720).map(
  (minutes) =>
    (minutes < 0 ? "-" : "+") + new Date(Math.abs(minutes) * 60_000).toISOString().slice(11, 16),
);

export function openSettings(scenario) {
  const { state, schema } = scenario;
  const was = {
    name: state.name,
    start: state.start?.slice(0, 16) ?? "",
    offset: offsetOf(state),
    objective: state.objective,
  };
  const target = (triage) =>
    field(
      [mark(triage), ` ${capital(triage)}`],
      number(triage, state.targets[triage], {
        min: 1,
        step: "any",
        required: state.targets[triage] == null ? null : "", // a target cannot be taken away
      }),
    );
  const offsets = [...new Set(["", ...OFFSETS, was.offset])].map((one) => [
    one,
    one || "Not stated",
  ]);
  const fields = [
    field("Name", input("name", was.name, { required: "" })),
    el(
      "div.row",
      {},
      field(
        "Start",
        input("start", was.start, { type: "datetime-local", required: was.start ? "" : null }),
        "With a start, times are shown and may be typed as times of day.",
      ),
      field(
        "Offset from UTC",
        menu("offset", offsets, was.offset),
        "Needed only if a file's times have one.",
      ),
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
    const differs = (key) => values[key] !== was[key];
    const changed = ["name", "objective"].filter(differs).map((key) => [key, values[key]]);
    if (values.start && ["start", "offset"].some(differs))
      changed.push(["start", values.start + values.offset]);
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
