// An exercise: walk its steps, move the clock, enter the news, and read out the changed orders.

import { counted, el } from "../../../report/static/core/dom.js";
import { pageOf } from "../core/api.js";
import { problemText, timeOf, typedTime } from "../core/words.js";
import { button, field, form, input, redraw } from "../widgets/controls.js";
import { ask } from "../widgets/dialog.js";
import { newsButtons, scriptOf } from "./news.js";
import { ordersOf } from "./orders.js";

const USUAL_STEP_MIN = 20;

export function exercisePanel(scenario, panel) {
  const { state } = scenario;
  const { exercise, closed, steps } = state;
  const later = steps.slice(steps.findIndex((step) => step.path === scenario.path) + 1);
  const [script, orders] = [
    el("section", { id: "script" }),
    el("section.of-plan", { id: "orders" }),
  ];
  const parts = [
    exercise
      ? el("h2.now", {}, `It ${closed ? "was" : "is"} ${timeOf(state, exercise.at_min)}`)
      : el("h2", {}, "Run an exercise"),
    steps.length > 1 ? stepLine(scenario) : howItGoes(),
    later.length ? cutting(scenario, later) : clockForm(scenario, panel),
    exercise &&
      !closed &&
      el(
        "section.stack",
        {},
        el("h2", {}, "Enter the news"),
        newsButtons(scenario),
        el("p.note", {}, "Any other edit is news too. Undo takes news back, with new orders."),
      ),
    exercise && orders,
    script,
  ];
  panel.element.append(...parts.filter(Boolean));
  panel.follow("state", () => redraw(script, scriptOf(scenario)));
  if (exercise) panel.follow("plan", () => redraw(orders, ordersOf(scenario)));
}

function howItGoes() {
  return el(
    "ol.steps",
    {},
    el("li", {}, "Move the clock. Crews are taken to have followed the plan until then."),
    el("li", {}, "Enter the news: a breakdown, more casualties, a closed road."),
    el("li", {}, "Read out each crew's changed orders. They are kept, and never change."),
  );
}

/** The start and every step, each a link. */
function stepLine({ path: open, state }) {
  const step = ({ path, at_min }) =>
    el(
      "li",
      {},
      el(
        "a",
        { href: pageOf(path, "exercise"), "aria-current": path === open ? "step" : null },
        at_min === null ? "Start" : timeOf(state, at_min),
      ),
    );
  return el("nav", { "aria-label": "Steps" }, el("ol.step-line", {}, state.steps.map(step)));
}

function cutting(scenario, later) {
  const times = later.map((step) => timeOf(scenario.state, step.at_min)).join(", ");
  const warning = `This deletes ${counted(later.length, "step")} (${times}), with all the news and orders. It cannot be undone. To keep them, first copy the incident on the first page.`;
  const cut = () =>
    ask("Cut the exercise back", el("p", {}, warning), "Delete the later steps", async () => {
      await scenario.post("cut");
      location.reload();
    });
  return el(
    "div.stack",
    {},
    el("p.note", {}, problemText(scenario.state.closed)),
    el(
      "div.actions",
      {},
      el("a.button", { href: pageOf(later[0].path, "exercise") }, "Next step"),
      button("Cut back to here", cut),
    ),
  );
}

function clockForm(scenario, panel) {
  const { state } = scenario;
  const now = state.exercise?.at_min ?? 0;
  const time = input("at", "", { required: "" });
  panel.follow("state", () => {
    const scripted = scenario.state.injects.find(({ at_min }) => at_min > now)?.at_min ?? Infinity;
    const next = Math.min(Math.ceil(scripted), Math.round(now) + USUAL_STEP_MIN);
    time.defaultValue = typedTime(state, next); // which leaves a typed time alone
  });
  const followSlider = (minute) => {
    if (minute > now) time.value = typedTime(state, Math.round(minute));
  };
  panel.follow("plan", () => scenario.plan?.incident.on("minute", followSlider));
  const move = async ({ at }) => {
    await scenario.settled();
    location.assign(pageOf((await scenario.post("exercise", { at })).path, "exercise"));
  };
  const title = state.start_min === null ? "Next minute" : "Next time";
  const element = form(field(title, time), "Move the clock", move, {
    kind: state.exercise ? "" : "primary",
  });
  element.classList.add("in-line");
  return element;
}
