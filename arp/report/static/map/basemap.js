// The background: the scenario's roads by grade, their names, and what is closed or slowed.

import { colour, grouped } from "../core/dom.js";
import { Boxes, canvasLayer, direction, stroke, unpack, unwrapped } from "./geometry.js";

// From motorways down to service roads, as basemap.py grades them. Widths hold at zoom 14.
const ROAD_GRADES = [
  { tone: "#b3b0a8", width: 3.4, fromZoom: 0, namedFrom: 12 },
  { tone: "#bfbdb6", width: 2.4, fromZoom: 0, namedFrom: 13 },
  { tone: "#cccac4", width: 1.8, fromZoom: 9, namedFrom: 14.5 },
  { tone: "#d9d8d3", width: 1.1, fromZoom: 10, namedFrom: 15.5 },
  { tone: "#e0dfdb", width: 0.8, fromZoom: 13, namedFrom: 17 },
];

export function drawBaseMap(map, incident, centre) {
  const streets = unpackStreets(incident.streets ?? [], centre);
  drawStreets(map, streets);
  const showAt = drawRoadChanges(map, streets, incident.zones, centre, incident.time);
  incident.on("minute", showAt);
}

export function unpackStreets(streets, centre) {
  return streets.map(([grade, name, state, steps, closes]) => ({
    grade,
    name,
    state,
    closes,
    ...unpack(steps, centre),
  }));
}

export function drawStreets(map, streets) {
  canvasLayer(map, "streets", 150, (context, view) => paintStreets(context, view, streets));
}

/**
 * The streets that are not open or will close, and the zones. They take the place of any drawn
 * before. Given `time`, each forecast is labelled. Returns a function that shows them at a minute.
 */
export function drawRoadChanges(map, streets, zones, centre, time = null) {
  const changed = streets.filter((street) => street.state !== "open");
  const forecast = changed.filter((street) => street.closes);
  const closures = canvasLayer(map, "closures", 310, (context, view) =>
    paintChanges(context, view, changed),
  );
  if (time && forecast.length) {
    canvasLayer(map, "forecasts", 590, (context, view) =>
      paintForecasts(context, view, forecast, time),
    );
  } else map.fire("replace:forecasts");
  (map.getPane("zones") ?? map.createPane("zones")).style.zIndex = 300;
  const layer = L.layerGroup(zones.map((zone) => zoneLayer(zone, centre))).addTo(map);
  map.once("replace:closures", () => layer.remove());
  return (minute) => {
    const stateOf = ({ closes }) => (minute !== null && closes <= minute ? "closed" : "forecast");
    const turning = forecast.filter((street) => street.state !== stateOf(street));
    for (const street of turning) street.state = stateOf(street);
    if (turning.length) closures.redraw();
  };
}

function roadWidth(grade, zoom) {
  return Math.max(ROAD_GRADES[grade].width * 1.45 ** (zoom - 14), 0.6);
}

function paintStreets(context, view, streets) {
  const shown = streets.filter((street) => view.shows(street));
  for (let grade = ROAD_GRADES.length - 1; grade >= 0; grade--) {
    const { tone, fromZoom } = ROAD_GRADES[grade];
    if (view.zoom < fromZoom) continue;
    const lines = shown
      .filter((street) => street.grade === grade)
      .map((street) => view.pixels(street.points));
    stroke(context, lines, { tone, width: roadWidth(grade, view.zoom) });
  }
  const named = shown.filter(
    (street) => street.name && view.zoom >= ROAD_GRADES[street.grade].namedFrom,
  );
  paintNames(
    context,
    view,
    named.sort((a, b) => a.grade - b.grade),
  );
}

/** Write each name beside the straight stretches that are long enough, clear of the routes on them. */
function paintNames(context, view, streets) {
  const taken = new Boxes();
  const written = new Map();
  Object.assign(context, { font: "11px sans-serif", textAlign: "center", lineWidth: 3 });
  Object.assign(context, { fillStyle: "#6b6a66", strokeStyle: "#f8f7f4" });
  for (const { name, grade, points } of streets) {
    const line = view.pixels(points, 3);
    const length = context.measureText(name).width;
    for (let k = 1; k < line.length; k++) {
      const [a, b] = [line[k - 1], line[k]].sort((p, q) => p.x - q.x);
      const middle = a.add(b).divideBy(2);
      if (a.distanceTo(b) < length * 0.85) continue;
      if (written.get(name)?.some((other) => other.distanceTo(middle) < 320)) continue;
      const along = direction(a, b);
      const size = { width: along.x * length + 20, height: Math.abs(along.y) * length + 20 };
      if (!taken.claim({ ...middle, ...size })) continue;
      written.set(name, [...(written.get(name) ?? []), middle]);
      const lift = -Math.max(roadWidth(grade, view.zoom) / 2 + 3, 8);
      context.save();
      context.transform(along.x, along.y, -along.y, along.x, middle.x, middle.y);
      context.strokeText(name, 0, lift);
      context.fillText(name, 0, lift);
      context.restore();
    }
  }
}

function paintChanges(context, view, streets) {
  const lines = (state) =>
    streets
      .filter((street) => street.state === state && view.shows(street))
      .map((street) => view.pixels(street.points));
  stroke(context, lines("slowed"), {
    tone: colour("slowed"),
    width: roadWidth(2, view.zoom) + 0.4,
    alpha: 0.55,
  });
  const width = Math.max(roadWidth(0, view.zoom), 4.5);
  for (const [state, tone] of Object.entries({ forecast: "forecast", closed: "unserved" })) {
    stroke(context, lines(state), { tone: colour(tone), width });
    stroke(context, lines(state), { tone: "#fff", width: width * 0.4, dashes: [3, 4] });
  }
}

/** Write each forecast's time once, to the left of its streets, where it hides least of them. */
function paintForecasts(context, view, streets, time) {
  Object.assign(context, { font: "bold 12px sans-serif", textAlign: "right", lineWidth: 4 });
  Object.assign(context, { fillStyle: colour("unserved"), strokeStyle: "#fff" });
  const shown = streets.filter((street) => view.shows(street));
  for (const alike of grouped(shown, (street) => street.closes)) {
    const points = alike.flatMap((street) => view.pixels(street.points));
    const { x, y } = points.reduce((a, b) => (b.x < a.x ? b : a));
    const words = `Closes at ${time(alike[0].closes)}`;
    context.strokeText(words, x - 8, y);
    context.fillText(words, x - 8, y);
  }
}

function zoneLayer(zone, centre) {
  const color = colour(zone.state === "closed" ? "unserved" : zone.state);
  const style = {
    pane: "zones",
    interactive: false,
    color,
    weight: 1,
    opacity: 0.5,
    fillOpacity: 0.08,
  };
  const coordsToLatLng = ([lon, lat]) => L.latLng(lat, unwrapped(lon, centre));
  return zone.area
    ? L.geoJSON(zone.area, { ...style, coordsToLatLng })
    : L.circle(coordsToLatLng([zone.at[1], zone.at[0]]), { ...style, radius: zone.radius });
}
