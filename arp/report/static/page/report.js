// Wires the parts of the report together. The map, if there is one, is already drawn.

import { fitted } from "../charts/axes.js";
import { caredChart, convergenceChart, inflowChart } from "../charts/charts.js";
import { sceneChart } from "../charts/scenes.js";
import { drawTimeline } from "../charts/timeline.js";
import { idAndName, marksOf, stopList, workOf } from "../core/details.js";
import { el, setChildren, unitSign } from "../core/dom.js";
import { answerOnOpening } from "../core/why.js";
import { drawFinder } from "./finder.js";
import { fitForPaper, offerBriefing, openBinder } from "./printing.js";

export function drawReport(incident) {
  const byId = (id) => document.getElementById(id);
  if (byId("timeline")) drawTimeline(byId("timeline"), incident);
  fitted(byId("cared"), (width) => caredChart(incident, width));
  fitted(byId("inflow"), (width) => inflowChart(incident, width));
  fitted(byId("convergence"), (width) => convergenceChart(incident, width));
  for (const [index, article] of document.querySelectorAll("#scenes article").entries()) {
    fitted(article, (width) => sceneChart(incident, incident.scenes[index], width));
  }
  drawFinder(byId("casualties"), incident);
  const people = new Map(incident.casualties.map((person) => [person.id, person]));
  for (const details of document.querySelectorAll("details[data-casualty]")) {
    answerOnOpening(details, incident, people.get(details.dataset.casualty));
  }
  offerBriefing(byId("print-briefing"), byId("briefing"));
  for (const binder of document.querySelectorAll("#loading, #arrivals")) openBinder(binder);
  const openRunSheet = byId("run-sheets") && openBinder(byId("run-sheets"));
  const sentOut = incident.ambulances.filter((unit) => unit.stops.length);

  incident.on("unit", (unit) => {
    byId("crew").hidden = !unit;
    if (unit) setChildren(byId("crew"), crewPanel(incident, unit));
    if (unit?.stops.length) openRunSheet(sentOut.indexOf(unit));
  });
  addEventListener(
    "keydown",
    ({ key }) => key === "Escape" && incident.unit && incident.select(null),
  );
  if (incident.map) shareTheWheel(incident.map);
  fitForPaper(incident);
}

function crewPanel(incident, unit) {
  const back = el("button", { type: "button", click: () => incident.select(null) }, "Show all");
  return [
    el(
      "header",
      {},
      el("h2", {}, unitSign(unit), idAndName(unit), marksOf(unit)),
      el(
        "div.tools",
        {},
        unit.stops.length > 0 && el("a", { href: "#run-sheets" }, "Run sheet"),
        back,
      ),
    ),
    el(
      "p.note",
      {},
      [
        unit.kind !== "ambulance" && `A ${unit.kind}`,
        unit.station && `From ${unit.station}`,
        workOf(incident, unit),
      ]
        .filter(Boolean)
        .join(" · "),
    ),
    stopList(incident, unit.stops),
  ];
}

/** The wheel scrolls the page past the map, and zooms only after a click on it. */
function shareTheWheel(map) {
  map.scrollWheelZoom.disable();
  map.getContainer().addEventListener("pointerdown", () => map.scrollWheelZoom.enable(), true);
  map.getContainer().addEventListener("pointerleave", () => map.scrollWheelZoom.disable());
}
