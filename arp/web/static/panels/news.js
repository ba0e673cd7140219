// The kinds of news: entered as it happens in an exercise, or written into the script for later.

import { counted, el, setChildren } from "../../../report/static/core/dom.js";
import { capital, rowLabel, sentence, timeOf } from "../core/words.js";
import { button, field, IN_FORM, input, menu, number } from "../widgets/controls.js";
import { ask } from "../widgets/dialog.js";

const CLASSES = ["red", "yellow", "green"];

/** Each has its `fields()`, and makes an inject of their values with `news`. */
function kindsOf(scenario, byMin = Infinity) {
  const rowsOf = (table) => [
    ...scenario.rows(table),
    ...scenario.state.tables[table].injected.filter((row) => row.from_min <= byMin),
  ];
  const chooser = (table, title) => {
    const { selection } = scenario;
    const options = rowsOf(table).map((row) => [row.id, rowLabel(row)]);
    const chosen = selection?.table === table && selection.ids[0];
    return field(title, menu("id", options, chosen, { required: "" }));
  };
  const [unit, hospital] = [
    () => chooser("ambulances", "Unit"),
    () => chooser("hospitals", "Hospital"),
  ];
  const triage = (title, classes, chosen) =>
    field(
      title,
      menu(
        "triage",
        classes.map((one) => [one, capital(one)]),
        chosen,
      ),
    );
  const howMany = (title, usual) => field(title, number("count", usual, { min: 1 }));
  const street = () => field("Street", input("street", "", { required: "" }));
  return {
    breakdown: { title: "A unit breaks down", fields: unit, news: ({ id }) => ({ breakdown: id }) },
    back: {
      title: "A unit is back in service",
      fields: () => [unit(), field("Until", input("until", ""), "Optional: the end of its shift.")],
      news: ({ id, until }) => ({ change: { ambulances: { [id]: { until } } } }),
    },
    delay: {
      title: "A unit runs late",
      fields: () => [unit(), field("Minutes behind", number("minutes", 10))],
      news: ({ id, minutes }) => ({ delay: id, minutes: Number(minutes) }),
    },
    full: {
      title: "A hospital is full",
      fields: hospital,
      news: ({ id }) => ({ hospital_lost: id }),
    },
    beds: {
      title: "A hospital has new beds",
      fields: () => [hospital(), howMany("Its beds, with those already filled", 20)],
      news: ({ id, count }) => ({ change: { hospitals: { [id]: { beds: Number(count) } } } }),
    },
    walk_ins: {
      title: "People walk in",
      fields: () => [hospital(), howMany("How many", 10), triage("Triage", CLASSES, "green")],
      news: ({ id, count, triage }) => ({ walk_ins: id, count: Number(count), triage }),
    },
    worsens: {
      title: "A casualty worsens",
      fields: () => [
        chooser("casualties", "Casualty"),
        triage("To", ["yellow", "red", "black"], "red"),
      ],
      news: ({ id, triage }) => ({ worsens: id, to: triage }),
    },
    more: {
      title: "More casualties",
      tool: "casualty",
      fields: () => [
        chooser("casualties", "At the same place as"),
        howMany("How many", 3),
        triage("Triage", CLASSES, "red"),
      ],
      news: ({ id, count, triage }) => {
        const { cells } = rowsOf("casualties").find((row) => row.id === id);
        const { lat, lon, site = id, name } = cells;
        const place = scenario.state.on_roads ? { lat, lon } : { site };
        return { add: { casualties: [{ name, ...place, triage, count: Number(count) }] } };
      },
    },
    ...(scenario.state.on_roads && {
      closure: {
        title: "A street is closed",
        tool: "street",
        fields: street,
        news: ({ street }) => ({ closure: street }),
      },
      reopen: {
        title: "A street reopens",
        fields: street,
        news: ({ street }) => ({ reopen: street }),
      },
      slowdown: {
        title: "All roads slow down",
        fields: () => field("Times as long", number("factor", 1.5, { min: 1, step: "any" })),
        news: ({ factor }) => ({ slowdown: { factor: Number(factor) } }),
      },
    }),
  };
}

/** A button for each kind. What has a place is clicked on the map. */
export function newsButtons(scenario) {
  const { on_roads, exercise } = scenario.state;
  const enter = ([kind, { title, tool, fields, news }]) => {
    const opOf = (values) =>
      kind === "delay"
        ? { op: "crew", id: values.id, late_min: Number(values.minutes) || null }
        : { op: "inject", news: news(values) };
    const save = (values) => scenario.edit([opOf(values)], IN_FORM);
    return button(title, () =>
      tool && on_roads ? scenario.emit("tool", tool) : ask(title, fields(), "Enter it", save),
    );
  };
  const kinds = kindsOf(scenario, exercise.at_min);
  const locate = async () => {
    const title = "A unit gives its position";
    const id = await ask(title, kinds.breakdown.fields(), "Click it on the map", ({ id }) => id);
    if (!id) return;
    scenario.crewToLocate = id;
    scenario.emit("tool", "locate");
  };
  return el(
    "div.news",
    {},
    Object.entries(kinds).map(enter),
    on_roads && button("A unit gives its position", locate),
  );
}

/** The injects, folded away, since the players may see the screen. */
export function scriptOf(scenario) {
  const { state } = scenario;
  const entry = ({ key, at_min, text, removable }) =>
    el(
      "li",
      {},
      el("b", {}, timeOf(state, at_min)),
      el("div", {}, sentence(text)),
      removable &&
        !state.closed &&
        button("Take out", () => scenario.edit([{ op: "drop_inject", key }]), {
          "aria-label": `Take out: ${text}`,
        }),
    );
  const toCome = state.injects.filter((inject) => !inject.happened).length;
  const count = `${counted(state.injects.length, "inject")}, ${toCome || "none"} to come`;
  return [
    el(
      "header",
      {},
      el("h2", {}, "The script"),
      !state.closed && button("Add an inject", () => addInject(scenario)),
    ),
    state.injects.length > 0
      ? el(
          "details",
          {},
          el("summary", {}, "Show the injects"),
          el("ul.entries.orders", {}, state.injects.map(entry)),
        )
      : null,
    el("p.note", {}, state.injects.length ? `${count}.` : "News that is to come at a set time."),
  ];
}

function addInject(scenario) {
  const [kinds, details] = [kindsOf(scenario), el("div.stack")];
  const show = (kind) => setChildren(details, kinds[kind].fields());
  const titles = Object.entries(kinds).map(([kind, { title }]) => [kind, title]);
  const change = ({ target }) => show(target.value);
  const when = scenario.state.start_min === null ? "Minute" : "Time";
  show("breakdown");
  const fields = [
    field(when, input("at", "", { required: "" })),
    field("What happens", menu("kind", titles, "breakdown", { change })),
    details,
    field("A name for it", input("name", ""), "Optional, such as “Aftershock”."),
  ];
  return ask("Add an inject", fields, "Add it", (values) => {
    const news = { ...kinds[values.kind].news(values), name: values.name || undefined };
    return scenario.edit([{ op: "inject", at: values.at, news }], IN_FORM);
  });
}
