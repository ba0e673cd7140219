// Short forms that size the fleet, stress the plan and simulate it.

import { el } from "../../../report/static/core/dom.js";
import { field, form, input, menu, number } from "../widgets/controls.js";
import { jobView } from "./jobs.js";

const VARIED = [
  ["fleet", "How many units are needed?"],
  ["beds", "How many beds are needed?"],
  ["slowdown", "How slow may the roads get?"],
  ["outages", "Which hospital or station matters most?"],
];

export function studiesPanel(scenario, panel) {
  const study = ({ kind, title, about, action, fields, options }, index) => {
    const start = async (values) => {
      await scenario.settled();
      await scenario.post("study", { kind, ...options(values) });
    };
    return el(
      "details.study-form",
      { id: `study-${kind}`, open: index ? null : "" },
      el("summary", {}, el("b", {}, title), el("span.quiet", {}, about)),
      form(fields, action, start),
      jobView(scenario, panel, title, kind),
    );
  };
  const { exercise } = scenario.state;
  const note =
    "The other studies play the incident from its start. Run them on the scenario that the exercise began with.";
  panel.element.append(
    el("h2", {}, "Studies"),
    ...(exercise ? [stress()] : [sweep(scenario.state), stress(), simulate()]).map(study),
    ...(exercise ? [el("p.note", {}, note)] : []),
  );
}

export function incidentsField(attributes = {}) {
  const limits = { min: 2, max: 10000, required: null, placeholder: "Only this one" };
  return field(
    "Over how many incidents",
    number("incidents", "", { ...limits, ...attributes }),
    "Optional: so many are made up from this one, to see whether the answer holds. 30 is a good start.",
  );
}

function sweep({ targets }) {
  const minutes = number("minutes", targets.red ?? 60, { min: 1, step: "any" });
  const setTarget = ({ target }) => (minutes.value = targets[target.value] ?? minutes.value);
  const classes = ["red", "yellow", "green"].map((triage) => [triage, `${triage}s`]);
  const goal = el(
    "fieldset.if-enabled.stack",
    {},
    el(
      "div.row",
      {},
      field("To get, in %", number("percent", 90, { min: 1, max: 100 })),
      field("Of the", menu("triage", classes, "red", { change: setTarget })),
      field("To care in, min", minutes),
    ),
    field(
      "Values to try",
      input("values", "", { placeholder: "Found by the search" }),
      "Optional: a range such as 8:20, or a list such as 8,12,16.",
    ),
  );
  const percent = number("share", 90, { min: 1, max: 100 });
  const share = el(
    "fieldset.if-enabled",
    { disabled: "" },
    field("Meet the goal in, % of them", percent),
  );
  const hasGoal = el("fieldset.if-enabled", {}, share);
  const counting = ({ target }) => (share.disabled = !target.value);
  const change = ({ target }) => {
    for (const part of [goal, hasGoal]) part.disabled = target.value === "outages";
  };
  return {
    kind: "sweep",
    title: "Size the fleet",
    about: "What does it take to meet a goal?",
    action: "Find out",
    fields: [
      field("Question", menu("vary", VARIED, "fleet", { change })),
      goal,
      incidentsField({ input: counting }),
      hasGoal,
    ],
    options: ({ vary, triage, percent, minutes: limit, values, incidents, share }) => ({
      vary,
      goal: triage && `${triage}:${percent}:${limit}`,
      values: values || undefined,
      incidents: incidents ? Number(incidents) : undefined,
      share: share && Number(share),
    }),
  };
}

function stress() {
  const spread = (name, title, value) =>
    field(title, number(name, value, { max: 200, required: null, placeholder: "usual" }));
  const share = (percent) => (percent === "" ? undefined : percent / 100);
  return {
    kind: "stress",
    title: "Stress the plan",
    about: "Does it survive a bad day?",
    action: "Replay it",
    fields: [
      el(
        "fieldset",
        {},
        el("legend", {}, "How much times vary, in %"),
        el(
          "div.row",
          {},
          spread("drive", "Each drive", ""),
          spread("scene", "On scene", 30),
          spread("traffic", "All traffic", 0),
        ),
      ),
      field("Replays", number("replays", 1000, { min: 10, max: 100000 })),
    ],
    options: ({ replays, drive, scene, traffic }) => ({
      replays: Number(replays),
      drive_spread: share(drive),
      scene_spread: share(scene),
      traffic_spread: share(traffic),
    }),
  };
}

function simulate() {
  return {
    kind: "simulate",
    title: "Simulate",
    about: "How does it go when nobody knows what is coming?",
    action: "Simulate",
    fields: [
      el(
        "p.note",
        {},
        "The plan on the map knows of every casualty from the start. This plays the incident and any injects forward, and decides with only what has been reported.",
      ),
      field(
        "Search steps for each decision",
        number("iterations", 15, { min: 1, max: 1000 }),
        "More take longer, and may find better orders.",
      ),
    ],
    options: ({ iterations }) => ({ iterations: Number(iterations) }),
  };
}
