// What the last edit did, in people and minutes.

import { counted, el, mark, whole } from "../../../report/static/core/dom.js";
import { TRIAGE } from "../../../report/static/core/incident.js";
import { capital, signed } from "../core/words.js";
import { button } from "../widgets/controls.js";

const MOST_CHIPS = 18;
const MOST_PEOPLE = 50;

function chip(scenario, id, triage = scenario.row("casualties", id)?.cells.triage) {
  return button(
    [TRIAGE.includes(triage) && mark(triage), id],
    () => scenario.select("casualties", [id]),
    { kind: "chip" },
  );
}

export function peopleChips(scenario, ids) {
  const all = () => scenario.select("casualties", ids);
  return el(
    "div.members",
    {},
    ids.slice(0, MOST_CHIPS).map((id) => chip(scenario, id)),
    ids.length > MOST_CHIPS && button(`All ${ids.length}`, all, { kind: "link" }),
  );
}

export function changesOf(scenario) {
  const { changes } = scenario.plan;
  if (!changes) return null;
  const { since, text, verdict, classes, people, by_search } = changes;
  const head = el(
    "tr",
    {},
    el("th"),
    el("th.number", {}, "In time"),
    el("th.number", {}, "Mean minutes"),
  );
  return el(
    "section.changes",
    { "data-verdict": verdict },
    el("h2", {}, "What changed"),
    el("p", {}, el("b", {}, `${since}. `), text),
    el("table", {}, el("thead", {}, head), el("tbody", {}, classes.map(classRow))),
    by_search &&
      el("p.quiet", {}, el("b", {}, "From searching on, not from the edit. "), by_search),
    people.length > 0 &&
      el(
        "details",
        {},
        el("summary", {}, "Who is affected"),
        el(
          "table",
          {},
          el(
            "tbody",
            {},
            people.slice(0, MOST_PEOPLE).map((one) => personRow(scenario, one)),
          ),
        ),
        people.length > MOST_PEOPLE &&
          el("p.note", {}, `And ${counted(people.length - MOST_PEOPLE, "other")}, changed less.`),
      ),
  );
}

function fromTo(before, after) {
  return el(
    "td.number",
    {},
    before === after ? after : [el("span.quiet", {}, `${before} → `), el("b", {}, after)],
  );
}

function classRow({ triage, before, after }) {
  const inTime = (one) =>
    one?.within_target == null ? "–" : `${one.within_target} of ${one.total}`;
  const mean = (one) => (one?.mean_min == null ? "–" : (whole(10 * one.mean_min) / 10).toFixed(1));
  return el(
    "tr",
    {},
    el("th", { scope: "row" }, mark(triage), ` ${capital(triage)}`),
    fromTo(inTime(before), inTime(after)),
    fromTo(mean(before), mean(after)),
  );
}

function fateText({ ambulance, hospital, state }) {
  const who = [ambulance, hospital].filter(Boolean).join(" to ");
  return [who, state !== "in time" && state].filter(Boolean).join(", ");
}

function personRow(scenario, { id, triage, before, after, minutes }) {
  const [was, now] = [before ? fateText(before) : "new", after ? fateText(after) : "removed"];
  return el(
    "tr",
    {},
    el("td", {}, chip(scenario, id, triage)),
    el("td", {}, was !== now && el("span.quiet", {}, `${was} → `), now),
    el("td.number", {}, minutes !== null && `${signed(minutes)} min`),
  );
}
