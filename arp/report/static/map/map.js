// Wires the layers and controls onto the map that Folium made.

import { fleetDetails } from "../core/details.js";
import { el } from "../core/dom.js";
import { drawBaseMap } from "./basemap.js";
import { unwrapped } from "./geometry.js";
import { caveats, legend, unitChooser } from "./legend.js";
import { drawPlaces, openDetails } from "./places.js";
import { drawVehicles, playbackBar } from "./playback.js";
import { drawRoutes } from "./routes.js";
import { tileSwitch } from "./tiles.js";

export const OSM_CREDIT =
  '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';

export function drawPlan(map, incident, tiles) {
  const rows = [
    ...incident.casualties,
    ...incident.hospitals,
    ...incident.ambulances,
    ...incident.scenes,
  ].filter((row) => row.at);
  const centre = rows[0].at[1];
  const latLngOf = ([lat, lon]) => L.latLng(lat, unwrapped(lon, centre));
  const container = map.getContainer();
  container.classList.add("plan-map");
  addControls(map, incident, tiles);

  const frame = (points) => {
    const side = map.getSize().x > 600 ? 60 : 30;
    const bottom = container.querySelector(".map-foot").offsetHeight + 24;
    map.fitBounds(points, {
      paddingTopLeft: [side, map.getSize().x > 600 ? 30 : 56],
      paddingBottomRight: [side, bottom],
      maxZoom: 16,
      animate: false,
    });
  };
  const everywhere = worthFraming(incident, latLngOf);
  // Folium starts at 0, 0. Any other view was asked for in Python, as by `fit_bounds`.
  if (map.getCenter().equals([0, 0])) frame(everywhere);
  drawBaseMap(map, incident, centre);
  const routes = drawRoutes(map, incident, centre);
  drawPlaces(map, incident, routes, latLngOf);
  drawVehicles(map, incident, routes, latLngOf);

  const reframe = () => {
    const { unit } = incident;
    const ends = unit
      ? [unit, ...unit.stops].filter((row) => row.at).map((row) => latLngOf(row.at))
      : [];
    const roads = unit?.stops
      .flatMap(routes.track)
      .map((point) => map.unproject(L.point(point), 0));
    frame(ends.length ? [...ends, ...roads] : everywhere);
  };
  incident.on("unit", () => {
    map.closePopup();
    reframe();
  });
  map.on("click", ({ latlng }) => chooseOnRoad(map, incident, routes.unitsNear(latlng), latlng));
  map.on("reframe", reframe);
  incident.map = map;
  reframeOnceSized(map);
}

/** Everything; but stations and empty hospitals far away are left out, or the scene would be a dot. */
export function worthFraming({ casualties, hospitals, ambulances }, latLngOf) {
  const points = (rows) => rows.filter((row) => row.at).map((row) => latLngOf(row.at));
  const [scene, all] = [
    points([...casualties, ...hospitals.filter((hospital) => hospital.patients.length)]),
    points([...casualties, ...hospitals, ...ambulances]),
  ];
  if (!scene.length) return all;
  const around = L.latLngBounds(scene).pad(0.06).extend(scene[0].toBounds(8000));
  return all.filter((point) => around.contains(point));
}

function addControls(map, incident, tiles) {
  const control = (position, element) => {
    if (!element) return;
    L.DomEvent.disableClickPropagation(element);
    Object.assign(L.control({ position }), { onAdd: () => element }).addTo(map);
  };
  control("topright", unitChooser(incident));
  control("topright", caveats(incident));
  L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
  control("bottomleft", tileSwitch(map, tiles));
  control(
    "topleft",
    el("button.reframe.plate", {
      type: "button",
      title: "Fit the plan in view",
      click: () => map.fire("reframe"),
    }),
  );
  map.attributionControl.setPrefix('<a href="https://leafletjs.com">Leaflet</a>');
  tiles.options.attribution = OSM_CREDIT;
  if (incident.streets !== null) map.attributionControl.addAttribution(OSM_CREDIT);
  const bar = map
    .getContainer()
    .appendChild(el("div.map-foot", {}, legend(incident), playbackBar(incident)));
  const makeRoom = () => map.getContainer().style.setProperty("--foot", `${bar.offsetHeight}px`);
  new ResizeObserver(makeRoom).observe(bar);
  map.on("resize", makeRoom); // the observer is too late for the printer
  makeRoom();
  L.DomEvent.disableClickPropagation(bar);
  L.DomEvent.on(bar, "pointerdown keydown", L.DomEvent.stopPropagation);
}

function chooseOnRoad(map, incident, near, latlng) {
  if (incident.unit || !near.size) return;
  const units = incident.ambulances.filter((unit) => near.has(unit));
  if (units.length === 1) incident.select(units[0]);
  else
    openDetails(
      map,
      latlng,
      fleetDetails(incident, `${units.length} ambulances drive here`, units),
    );
}

/** A notebook may run the page before it has a size, and the first framing is then worthless. */
function reframeOnceSized(map) {
  if (map.getSize().x && map.getSize().y) return;
  map.once("resize", () => map.fire("reframe"));
}
