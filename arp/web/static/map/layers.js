// The report's roads, routes, pins and playback, drawn again as the scenario and its plan change.

import { el } from "../../../report/static/core/dom.js";
import { drawRoadChanges, drawStreets, unpackStreets } from "../../../report/static/map/basemap.js";
import { legend, unitChooser } from "../../../report/static/map/legend.js";
import { drawPlaces } from "../../../report/static/map/places.js";
import { drawVehicles, playbackBar } from "../../../report/static/map/playback.js";
import { drawRoutes } from "../../../report/static/map/routes.js";
import { latestOnly } from "../core/api.js";
import { timeOf } from "../core/words.js";
import { redraw } from "../widgets/controls.js";
import { makeDraggable } from "./dragging.js";
import { sketch } from "./sketch.js";

export function drawRoads(scenario, { map, centre }) {
  let [drawn, showAt] = [null, () => {}];
  const fetchAndDraw = latestOnly(
    () => scenario.get("streets"),
    (roads) => {
      if (!roads) {
        drawn = null; // the next edit tries again
        return;
      }
      const streets = unpackStreets(roads.streets, centre);
      drawStreets(map, streets);
      const time = (minute) => timeOf(scenario.state, minute);
      showAt = drawRoadChanges(map, streets, roads.zones, centre, time);
      showAt(scenario.plan?.incident.minute ?? null);
      map.getContainer().dataset.roads = roads.key;
    },
  );
  const update = () => {
    const { on_roads, roads_key, road_changes } = scenario.state;
    const key = `${roads_key} ${road_changes.map((change) => change.from_min)}`;
    if (!on_roads || key === drawn) return;
    drawn = key;
    fetchAndDraw();
  };
  scenario.on("state", update);
  scenario.on("plan", () => scenario.plan.incident.on("minute", (minute) => showAt(minute)));
  update();
}

export function drawLayers(scenario, view) {
  const { map, foot, centre, latLngOf } = view;
  const [key, controls] = [el("div"), el("div.plan-controls")];
  foot.append(key, controls);
  let [shown, routes] = [null, null];

  function drawPins() {
    shown?.retire();
    shown = sketch(scenario);
    routes ??= drawRoutes(map, shown.incident, centre);
    drawPlaces(map, shown, routes, latLngOf, (element, members) =>
      adopt(scenario, view, element, members),
    );
    key.replaceChildren(legend(shown));
  }

  function drawPlan() {
    const [before, { incident }] = [shown.incident, scenario.plan];
    const { unit, minute } = before;
    const first = !controls.firstChild;
    controls.querySelector('.play[aria-label="Pause"]')?.click();
    before.seek(null); // which takes its vehicles off the map
    routes = drawRoutes(map, incident, centre);
    drawVehicles(map, incident, routes, latLngOf);
    drawPins();
    const bar = playbackBar(incident);
    bar.append(unitChooser(incident));
    redraw(controls, bar);
    const same = unit && scenario.planned("ambulances", unit.id);
    if (same) incident.select(same);
    const at = first ? (scenario.state.exercise?.at_min ?? null) : minute;
    if (at !== null) incident.seek(at);
    incident.on("unit", (chosen) => chosen && frameRoute(chosen));
  }

  function frameRoute(unit) {
    const ends = [unit, ...unit.stops].filter((row) => row.at).map((row) => latLngOf(row.at));
    if (ends.length) map.fitBounds(ends, { padding: [50, 50], maxZoom: 16, animate: false });
  }

  scenario.on("state", drawPins);
  scenario.on("plan", drawPlan);
  drawPins();
}

/** A click on a pin selects its rows. If they stand at one spot, it can be dragged too. */
function adopt(scenario, view, element, members) {
  const records = members.map((member) => (member.table ? member : member.place));
  const [{ table, at }] = records;
  const ids = [...new Set(records.filter((one) => one.table === table).map((one) => one.id))];
  element.tabIndex = -1; // the keyboard chooses at the map's cross, or in a table
  element.rows = { table, ids };
  element.addEventListener("click", () => scenario.select(table, ids, "map"));
  const together = records.every((one) => String(one.at) === String(at));
  if (together && !element.matches(".hospital-label")) makeDraggable(scenario, view, element);
}
