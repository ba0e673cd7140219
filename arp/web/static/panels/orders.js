// The orders given at a step, round by round, in words to read aloud. The latest come first.

import { counted, el } from "../../../report/static/core/dom.js";
import { capital, sentence } from "../core/words.js";
import { button } from "../widgets/controls.js";

export function ordersOf(scenario) {
  const { orders } = scenario.plan ?? {};
  if (!orders) {
    return [
      el("h2", {}, "Orders"),
      el("p.empty", {}, "They are listed here once the plan is made."),
    ];
  }
  const earlier = orders.earlier.filter((round) => round.news.length || changedIn(round).length);
  return [
    orders.inputs_changed &&
      el(
        "p.note",
        {},
        el("span.tag.stale", {}, "As played"),
        "Another program has changed the incident's files since. This is the step as it was.",
      ),
    el("div.round", {}, el("h2", {}, titleOf(orders)), roundOf(scenario, orders)),
    earlier
      .toReversed()
      .map((round) =>
        el(
          "div.round.earlier",
          {},
          el("h3", {}, `Before that: ${titleOf(round).toLowerCase()}`),
          roundOf(scenario, round),
        ),
      ),
  ];
}

function changedIn({ crews }) {
  return crews.filter((crew) => crew.say.length);
}

function titleOf(round) {
  const { length } = changedIn(round);
  return length ? `New orders for ${counted(length, "crew")}` : "No crew has new orders";
}

function roundOf(scenario, round) {
  const entry = ({ ambulance, change, say }) => {
    const unit = scenario.planned("ambulances", ambulance);
    return el(
      "li",
      {},
      button(ambulance, () => scenario.plan.incident.select(unit), {
        kind: "chip",
        title: "Show this route",
        disabled: unit ? null : "",
      }),
      el(
        "div",
        {},
        el("b", {}, `${capital(change)}.`),
        say.map((text) => el("p", {}, text)),
      ),
    );
  };
  const changed = changedIn(round);
  const group = (title, atOnce) => {
    const crews = changed.filter((crew) => crew.at_once === atOnce);
    return crews.length > 0 && [el("h4", {}, title), el("ul.entries.orders", {}, crews.map(entry))];
  };
  const others = round.crews.length - changed.length;
  return [
    round.news.length > 0 && el("p.heard", {}, round.news.map(sentence).join(" ")),
    group("Tell at once", true),
    group("Their next stop stands", false),
    changed.length > 0 &&
      others > 0 &&
      el("p.note", {}, `${counted(others, "crew keeps its", "crews keep their")} stops.`),
    el("details", {}, el("summary", {}, "The whole account"), el("p.account", {}, round.answer)),
  ];
}
