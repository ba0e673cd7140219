// The scenario's name, undo and redo, the settings and the downloads.

import { el, setChildren } from "../../../report/static/core/dom.js";

import { button } from "../widgets/controls.js";
import { icon } from "../widgets/icons.js";
import { openDownloads } from "./downloads.js";
import { openSettings } from "./settings.js";

export function topbar(scenario) {
  const [title, saved] = [el("h1"), el("span.saved")];
  const action = (name, text, click, more) =>
    button([icon(name), el("span", {}, text)], click, { id: name, "aria-label": text, ...more });
  const steps = {
    undo: action("undo", "Undo", () => scenario.step("undo"), { "data-repeats": "" }),
    redo: action("redo", "Redo", () => scenario.step("redo"), { "data-repeats": "" }),
  };

  function showState() {
    const { state } = scenario;
    const kind = state.exercise ? "Exercise" : state.extends && "What-if";
    setChildren(title, kind && el("span.tag", {}, kind), state.name);
    document.title = `${state.name} · ambroute`;
    for (const [way, control] of Object.entries(steps)) {
      control.setAttribute("aria-disabled", !state[way]); // not `disabled`, which drops the focus
      control.title = state[way] ? `${control.textContent}: ${state[way]}` : `Nothing to ${way}`;
    }
  }
  scenario.on("state", showState);
  scenario.on("status", () => {
    saved.textContent = !scenario.online ? "Not connected" : scenario.saving ? "Saving…" : "Saved";
    saved.title = `In ${scenario.path}`;
  });
  showState();

  return el(
    "header.topbar",
    {},
    el(
      "a.brand",
      { href: "./", title: "All incidents" },
      el("img", { src: "web/static/icon.svg", alt: "" }),
      "Incidents",
    ),
    title,
    saved,
    steps.undo,
    steps.redo,
    action("settings", "Settings", () => openSettings(scenario)),
    action("download", "Download", () => openDownloads(scenario)),
  );
}
