// The plan in full: what is wrong, what the last edit changed, who goes short, and the hospitals.

import { fitted } from "../../../report/static/charts/axes.js";
import { sceneChart } from "../../../report/static/charts/scenes.js";
import { counted, el, largest, mark, minutes, whole } from "../../../report/static/core/dom.js";
import { plain, problemsOf, TABLES, timeOf } from "../core/words.js";
import { isNearMap } from "../map/extent.js";
import { importFile } from "../reading/importing.js";
import { openReading } from "../reading/reading.js";
import { button, redraw } from "../widgets/controls.js";
import { fileButton } from "../widgets/dropping.js";
import { problemList } from "../widgets/problems.js";
import { changesOf, peopleChips } from "./changes.js";
import { givenOrders } from "./given.js";

const SHORTFALLS = { unserved: "unserved", held: "held on scene", need_unmet: "short of a need" };
const FIRST_TOOL = { casualties: "casualty", ambulances: "ambulance", hospitals: "hospital" };

export function planPanel(scenario, panel) {
  const [inputs, outcome, doubts] = [el("div.stack"), el("div.stack.of-plan"), el("div.stack")];
  const asked = el("div.asked");
  let shown = "";
  const edit = (ops) => scenario.edit(ops);
  panel.element.append(asked, inputs, outcome, doubts);
  // Some questions, such as whether a ferry runs, only come up once the routes are worked out.
  panel.follow("status", () => {
    const errors = scenario.state.errors.length ? [] : (scenario.status?.search.errors ?? []);
    const questions = errors.filter((one) => one.choices?.length);
    if (JSON.stringify(questions) === shown) return; // a new button would lose a click
    shown = JSON.stringify(questions);
    redraw(asked, problemList(questions, { edit }));
  });
  panel.follow("state", () => {
    const empty = ["casualties", "ambulances"].some((table) => !scenario.rows(table).length);
    const problems = problemsOf(scenario.state);
    const errors = problems.filter((one) => one.level === "error");
    const warnings = problems.filter((one) => one.level === "warning");
    const list = (some) =>
      problemList(some, { action: (problem) => wayTo(scenario, problem), edit });
    redraw(
      inputs,
      errors.length > 0 && el("section", {}, el("h2", {}, "To mend or answer"), list(errors)),
      errors.length === 0 &&
        (empty
          ? firstSteps(scenario)
          : el(
              "p.empty.before-plan",
              {},
              "The plan's figures will be here: who goes short, time to care, and each hospital's load.",
            )),
    );
    redraw(
      doubts,
      givenOrders(scenario),
      warnings.length > 0 &&
        el(
          "section",
          {},
          el("h2", {}, `${counted(warnings.length, "warning")} about the inputs`),
          list(warnings),
        ),
      scenario.state.left_out.map(({ text }) => el("p.note", {}, text)),
    );
  });
  panel.follow("plan", () => {
    const { plan } = scenario;
    redraw(
      outcome,
      plan?.summary.casualties > 0 && [
        plan.summary.guess_notice && el("p.note", {}, plain(plan.summary.guess_notice)),
        changesOf(scenario),
        goingShort(scenario),
        timeToCare(plan),
        figures(scenario),
        scenes(plan),
        hospitals(plan),
        problemList(plan.warnings.map((one) => ({ ...one, level: "warning" }))),
      ],
    );
    outcome.querySelectorAll("section.scene").forEach((section, index) => {
      fitted(section, (width) => sceneChart(plan.incident, plan.incident.scenes[index], width));
    });
    dispatchEvent(new Event("relayout")); // which lets go of the charts before these
  });
}

function link(text, click) {
  return button(text, click, { kind: "link" });
}

/** For one row whose position is missing or far off. */
function wayToPlace(scenario, table, id) {
  const { state } = scenario;
  const { lat, lon } = scenario.row(table, id).cells;
  if (lat && lon && !isNearMap(state, [+lat, +lon]) && isNearMap(state, [+lon, +lat])) {
    return link("Swap them", () => scenario.change(table, [id], { lat: lon, lon: lat }));
  }
  return link("Place it on the map", () => {
    scenario.select(table, [id]);
    scenario.emit("tool", "move");
  });
}

function wayTo(scenario, { table, ids, fields, fix, level }) {
  if (fix) return link(fix.label, () => scenario.edit(fix.ops));
  if (table === "roads") return link("Show the roads", () => scenario.emit("tab", "roads"));
  if (!(table in TABLES)) return null;
  if (level === "warning" || ids.some((id) => scenario.row(table, id))) {
    const show = link("Show", () => {
      scenario.select(table, ids);
      scenario.emit("tab", table);
    });
    const misplaced = level === "error" && ids.length === 1 && fields.includes("lat");
    return misplaced && scenario.state.bounds
      ? [wayToPlace(scenario, table, ids[0]), " · ", show]
      : show;
  }
  return (
    scenario.state.tables[table].file &&
    link("See how it was read", () => openReading(scenario, table))
  );
}

function firstSteps(scenario) {
  const step = ([table, { title, one, many }]) => {
    const { length } = scenario.rows(table);
    return el(
      "li",
      {},
      el(
        "div",
        {},
        el("b", {}, title),
        el("p.quiet", {}, length ? `✓ ${counted(length, one, many)}` : "None yet"),
      ),
      scenario.state.on_roads &&
        button("Add on the map", () => scenario.emit("tool", FIRST_TOOL[table])),
      fileButton("Import", (file) => importFile(scenario, file, table)),
    );
  };
  return el(
    "section",
    {},
    el("h2", {}, "A plan needs three things"),
    el(
      "ul.entries",
      {},
      Object.keys(FIRST_TOOL).map((table) => step([table, TABLES[table]])),
    ),
    el(
      "p.note",
      {},
      "Spreadsheets may be CSV or Excel, with your own column names. For an exercise, the Scatter tool invents casualties.",
    ),
  );
}

function goingShort(scenario) {
  const { summary, incident } = scenario.plan;
  const groups = Object.entries(SHORTFALLS).flatMap(([state, word]) =>
    summary[`${state}_by_reason`].map(({ reason, ids }) => [`${ids.length} ${word}`, reason, ids]),
  );
  const late = summary.late_casualties.map((one) => one.id);
  const over = summary.late_casualties.map(
    (one) => one.time_to_care_min - incident.targets[one.triage],
  );
  const by = `${late.length > 1 ? "up to " : ""}${minutes(largest(over, 0))} past the target`;
  if (late.length) groups.push([`${late.length} late`, by, late]);
  const group = ([who, why, ids]) =>
    el("div.group", {}, el("p", {}, el("b", {}, `${who}: `), why), peopleChips(scenario, ids));
  return groups.length > 0 && el("section", {}, el("h2", {}, "Who goes short"), groups.map(group));
}

function timeToCare({ summary, in_time }) {
  const cell = (value) => el("td.number", {}, value === null ? "–" : whole(value));
  const rows = summary.classes.map((own, index) => {
    const scale = Math.max(own.longest_min ?? 0, own.target_min ?? 0, 1);
    const part = (name, side, value) =>
      value !== null && el(`i.${name}`, { style: `${side}:${(100 * value) / scale}%` });
    const bar = el(
      "div.bar",
      {},
      part("longest", "width", own.longest_min),
      part("mean", "width", own.mean_min),
      part("target", "left", own.target_min),
    );
    const { text, rule } = in_time[index];
    return el(
      `tr.${own.triage}`,
      {},
      el("th", { scope: "row" }, mark(own.triage), ` ${text} `, el("span.quiet", {}, rule), bar),
      cell(own.mean_min),
      cell(own.longest_min),
    );
  });
  const head = el(
    "tr",
    {},
    el("th", {}, el("h2", {}, "Time to care ", el("span.quiet", {}, "minutes"))),
    el("th.number", {}, "Mean"),
    el("th.number", {}, "Longest"),
  );
  return (
    rows.length > 0 &&
    el(
      "section",
      {},
      el("table.bars", {}, el("thead", {}, head), el("tbody", {}, rows)),
      el("p.note", {}, "Solid bar: mean. Pale: longest. Line: target."),
    )
  );
}

function figures({ state, plan: { summary, notices } }) {
  const figure = (title, value) => el("div", {}, el("h3", {}, title), el("b", {}, value));
  const but = summary.unserved || summary.held ? ", of those served" : "";
  return el(
    "section.figures",
    {},
    figure(
      `Scene clear${but}`,
      summary.cleared_min === null ? "–" : timeOf(state, summary.cleared_min),
    ),
    figure("Units sent out", `${summary.ambulances_used} of ${summary.ambulances}`),
    notices.filter((text) => text !== summary.guess_notice).map((text) => el("p", {}, plain(text))),
  );
}

function scenes({ summary }) {
  return summary.scenes.map(({ name, limit }) =>
    el("section.scene", {}, el("h2", {}, name), el("p", {}, limit)),
  );
}

function hospitals({ summary }) {
  const row = ({ name, admitted, beds, lost_min, longest_queued_min }) =>
    el(
      "tr",
      {},
      el(
        "th",
        { scope: "row" },
        name,
        beds > 0 &&
          lost_min === null &&
          el("div.bar", {}, el("i", { style: `width:${Math.min((100 * admitted) / beds, 100)}%` })),
      ),
      el(
        "td.number",
        {},
        (lost_min !== null || (beds > 0 && admitted >= beds)) && [el("b.full", {}, "full"), " "],
        beds === null || lost_min !== null ? String(admitted) : `${admitted} of ${beds}`,
      ),
      el("td.number", {}, longest_queued_min >= 0.5 ? minutes(longest_queued_min) : "–"),
    );
  const head = el(
    "tr",
    {},
    el("th", {}, el("h2", {}, "Hospitals")),
    el("th.number", {}, "Beds used"),
    el("th.number", {}, "Longest wait"),
  );
  const busiest = summary.hospitals.toSorted((a, b) => b.admitted - a.admitted);
  return (
    busiest.length > 0 &&
    el(
      "section",
      {},
      el("table.bars.loads", {}, el("thead", {}, head), el("tbody", {}, busiest.map(row))),
    )
  );
}
