// Named what-ifs, and comparing them with their base.

import { el } from "../../../report/static/core/dom.js";
import { Failure, get, pageOf, post } from "../core/api.js";
import { field, form, input, redraw, tick } from "../widgets/controls.js";
import { notifyOf } from "../widgets/notices.js";
import { jobView } from "./jobs.js";
import { incidentsField } from "./studies.js";

export function whatIfsPanel(scenario, panel) {
  const family = el("div.stack");
  const create = async ({ name }) => {
    await scenario.settled();
    location.assign(pageOf((await scenario.post("whatif", { name })).path));
  };
  const name = input("name", "", { required: "", placeholder: "Bridge down" });
  const help = "It starts as this scenario, and keeps only what you change in it.";
  panel.element.append(
    el("h2", {}, "What-ifs"),
    scenario.state.exercise
      ? el("p.note", {}, "This is a step of an exercise. Make what-ifs from its scenario.")
      : form(field("Name a new what-if", name, help), "Make it", create, { kind: "" }),
    family,
  );
  get("home").then(
    ({ scenarios }) => redraw(family, comparing(scenario, panel, scenarios)),
    notifyOf,
  );
}

/** The scenario that the open one comes from, and then every what-if of that. */
function familyOf(path, scenarios) {
  const rootOf = (one) => {
    const seen = new Set();
    for (let at = one; ; ) {
      seen.add(at);
      const base = scenarios.find((other) => other.path === at.extends);
      if (!base || seen.has(base)) return at;
      at = base;
    }
  };
  const own = scenarios.find((one) => one.path === path);
  const root = own && rootOf(own);
  return own
    ? [root, ...scenarios.filter((one) => one !== root && !one.exercise && rootOf(one) === root)]
    : [];
}

function comparing(scenario, panel, scenarios) {
  const [base, ...others] = familyOf(scenario.path, scenarios);
  if (!others.length) {
    return el(
      "p.empty",
      {},
      "No what-ifs yet. Make one, close a bridge or lose a hospital in it, and compare the two here.",
    );
  }
  const entry = (one) =>
    el(
      "li",
      {},
      el(
        "div",
        {},
        one === base
          ? [el("b", {}, one.name), el("p.quiet", {}, "The base")]
          : tick(el("b", {}, one.name), true, { name: "others", value: one.path }),
      ),
      one.path === scenario.path
        ? el("span.tag", {}, "Open now")
        : el(
            "a.button",
            { href: pageOf(one.path, "whatifs"), "aria-label": `Open ${one.name}` },
            "Open",
          ),
    );
  const compare = async ({ incidents }, data) => {
    if (!data.has("others"))
      throw new Failure(400, [{ message: "Tick a what-if to compare with the base" }]);
    await scenario.settled();
    const options = {
      others: data.getAll("others"),
      incidents: incidents ? Number(incidents) : undefined,
    };
    await post("study", { s: base.path }, { kind: "compare", ...options });
  };
  return [
    el(
      "section",
      {},
      el("h2", {}, "Compare"),
      form(
        [el("ul.entries", {}, [base, ...others].map(entry)), incidentsField()],
        "Compare with the base",
        compare,
      ),
    ),
    jobView(scenario, panel, "What-ifs compared", "compare", base.path),
  ];
}
