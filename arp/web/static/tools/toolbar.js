// The tools over the map. One is in hand at a time, and its hint says what a click will do.

import { el, setChildren } from "../../../report/static/core/dom.js";
import { button } from "../widgets/controls.js";
import { icon } from "../widgets/icons.js";
import { closeArea, scatter } from "./areas.js";
import { closeStreet } from "./closing.js";
import { coverSwitch } from "./cover.js";
import { addCasualties, addPreset, choose, locateCrew, move } from "./placing.js";
import { streetSearch } from "./search.js";

/**
 * `take({scenario, view, done, again})` puts a tool in hand. It gives {hint, options, click(event),
 * hover(latlng), undo(), leave()}, all optional. Those with no title have no button.
 */
const TOOLS = {
  select: { title: "Select", take: choose },
  casualty: {
    title: "Casualty",
    about: "Add a casualty or a group",
    take: addCasualties,
    starts: true,
  },
  scene: {
    title: "Scene",
    about: "Add a scene, where many were hurt at once",
    take: addPreset("scene"),
  },
  scatter: { title: "Scatter", about: "Scatter exercise casualties over an area", take: scatter },
  ambulance: {
    title: "Ambulance",
    about: "Add an ambulance",
    take: addPreset("ambulance"),
    starts: true,
  },
  bus: { title: "Bus", about: "Add a bus for the walking wounded", take: addPreset("bus") },
  helicopter: { title: "Helicopter", about: "Add a helicopter", take: addPreset("helicopter") },
  hospital: { title: "Hospital", about: "Add a hospital", take: addPreset("hospital") },
  street: { title: "Close street", about: "Close a street", take: closeStreet, starts: true },
  area: { title: "Area", about: "Draw an area to close or slow", take: closeArea },
  move: { take: move },
  locate: { take: locateCrew },
};

/** The scenario's event "tool" takes one up by name. */
export function toolbar(scenario, view) {
  const { map, stage } = view;
  const hint = stage.appendChild(el("div.hint", { hidden: "" }));
  const disabled = scenario.state.on_roads ? null : "";
  const buttons = Object.entries(TOOLS)
    .filter(([, tool]) => tool.title)
    .map(([name, { title, about, starts }]) => {
      const attributes = {
        type: "button",
        "data-tool": name,
        title: about,
        click: () => take(name === inHand ? "select" : name),
      };
      return [
        starts && el("i.divider"),
        el(
          "button.tool",
          { ...attributes, disabled: name === "select" ? null : disabled },
          icon(name),
          title,
        ),
      ];
    });
  const bar = el(
    "div.toolbar",
    { role: "group", "aria-label": "Map tools" },
    buttons,
    el("i.divider"),
    coverSwitch(scenario, view),
    scenario.state.on_roads && streetSearch(scenario, view),
  );
  let [inHand, tool] = [null, {}];

  function take(name, focus = true) {
    tool.leave?.();
    inHand = name;
    const done = () => take("select");
    tool = TOOLS[name].take({ scenario, view, done, again: () => take(name) });
    scenario.undoDrawing = tool.undo;
    stage.dataset.inHand = name;
    for (const one of bar.querySelectorAll("[data-tool]"))
      one.setAttribute("aria-pressed", one.dataset.tool === name);
    hint.hidden = !tool.hint;
    setChildren(
      hint,
      el("span", {}, tool.hint),
      tool.options,
      button(tool.exit ?? "Done", done, { title: "Escape" }),
    );
    if (focus) map.getContainer().focus();
  }

  map.on("click", (event) => tool.click?.(event));
  map.on("mousemove", ({ latlng }) => tool.hover?.(latlng));
  map.on("mouseout", () => tool.hover?.(null));
  map.on(
    "moveend",
    () => map.getContainer().matches(":focus-visible") && tool.hover?.(map.getCenter()),
  );
  scenario.on("tool", take);
  addEventListener("keydown", ({ key, target }) => {
    if (key !== "Escape" || target.closest("dialog, .tabulator, .street-search")) return;
    if (inHand !== "select") take("select");
    else if (scenario.selection) scenario.select(null);
    else if (scenario.plan?.incident.unit) scenario.plan.incident.select(null);
  });
  take("select", false);
  return bar;
}
