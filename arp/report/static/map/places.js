// Hospitals, scenes, stations and casualties on the map; with an ambulance chosen, its numbered stops.

import {
  bedsUsed,
  casualtyDetails,
  fleetDetails,
  hospitalDetails,
  sceneDetails,
  stopList,
  taskOf,
} from "../core/details.js";
import { counted, el, grouped, mark, setChildren } from "../core/dom.js";
import { admittedBy, isOnScene, isQueueing, label, queueAt, TRIAGE } from "../core/incident.js";
import { Boxes, overlap, pointsAlong } from "./geometry.js";
import {
  addPin,
  clustered,
  controlBoxes,
  routeBoxes,
  stepAside,
  textWidth,
  thinned,
} from "./pins.js";

const ROOM_FOR_A_NAME = 70_000; // square pixels of map to a hospital; with less, only its beds are shown

/**
 * They take the place of any drawn before. A pin opens its details on a click, unless there is an
 * `adopt(element, members, details)` to give it other uses.
 */
export function drawPlaces(map, incident, routes, latLngOf, adopt = null) {
  map.fire("replace:places");
  const layer = L.layerGroup().addTo(map);
  const bySpot = (rows) =>
    grouped(
      rows.filter((row) => row.at),
      (row) => String(row.at),
    );
  const [spots, stations] = [bySpot(incident.casualties), bySpot(incident.ambulances)];
  const pinsOf = (groups) =>
    groups.map((members) => ({ ...map.project(latLngOf(members[0].at)), members }));
  let updates = [];
  let clusters = { key: null };

  function casualtyClusters() {
    const key = `${map.getZoom()} ${map.getSize()}`; // panning must not reshuffle them
    if (clusters.key !== key)
      clusters = { key, pins: thinned(pinsOf(spots), tallyWidth, map.getPixelBounds()) };
    return clusters.pins;
  }

  function layOut() {
    layer.clearLayers();
    const { unit } = incident;
    const board = pinBoard(map, layer, adopt);
    const each = (rows) =>
      pinsOf(rows.filter((row) => row.at).map((row) => [row])).filter(board.shows);
    const hospitals = each(incident.hospitals);
    const starts = unit ? bySpot([unit]) : stations;
    const pins = unit
      ? clustered(pinsOf(bySpot(unit.stops.filter((stop) => stop.number))), stopsWidth, 1)
      : casualtyClusters();
    const placed = hospitals.map((pin) => hospitalPin(board, incident, pin));
    const queues = each(incident.scenes ?? []).map((pin) => scenePin(board, incident, pin));
    const wanted = new Boxes();
    const road = unit ? routeBoxes(map, unit.stops.map(routes.track)).filter(board.shows) : [];
    for (const box of [...pins.filter(board.shows), ...controlBoxes(map), ...road]) wanted.add(box);
    const labelled = placed.filter(
      (pin) =>
        board.view.contains([pin.x, pin.y]) &&
        (!unit || unit.stops.some((stop) => stop.place === pin.members[0])),
    );
    const brief =
      labelled.length * ROOM_FOR_A_NAME > board.view.getSize().x * board.view.getSize().y;
    updates = labelled.map((pin) => hospitalLabel(board, pin, wanted, brief));
    updates.push(...placed.map((pin) => pin.showQueue), ...queues);
    for (const pin of pins.filter(board.shows)) {
      if (unit) stopsPin(board, incident, pin);
      else updates.push(casualtyPin(board, incident, pin, latLngOf));
    }
    for (const pin of clustered(pinsOf(starts), () => 16, 0).filter(board.shows))
      stationPin(board, incident, pin);
    update();
  }

  const update = () => {
    for (const show of updates) show(incident.minute);
  };
  map.on("moveend", layOut);
  map.once("replace:places", () => map.off("moveend", layOut).removeLayer(layer));
  incident.on("unit", layOut);
  incident.on("minute", update);
  layOut();
}

/** Places pins clear of each other, and opens their popups. */
function pinBoard(map, layer, adopt) {
  const taken = new Boxes();
  const view = map.getPixelBounds();
  const margin = view.getSize().multiplyBy(0.2);
  const around = L.bounds(view.min.subtract(margin), view.max.add(margin));
  const put = (element, box, step, details, zIndex) => {
    const moved = taken.add({ ...box, x: box.x + step.dx, y: box.y + step.dy });
    addPin(map, layer, element, box, step, zIndex);
    const spot = map.unproject([moved.x, moved.y - 6]);
    if (adopt) adopt(element, box.members, details);
    else element.addEventListener("click", () => openDetails(map, spot, details()));
    return moved;
  };
  const screen = { ...view.getCenter(), width: view.getSize().x, height: view.getSize().y };
  const cutOff = (box) => box.width * box.height - overlap(box, screen);
  // A pin that has to step aside does so towards the screen.
  const cost = (home) => (box) => taken.covered(box) + Math.max(cutOff(box) - cutOff(home) - 1, 0);
  return {
    map,
    view,
    taken,
    put,
    cutOff,
    shows: (pin) => around.contains(L.point(pin.x, pin.y)),
    place: (element, box, details, zIndex) =>
      put(element, box, stepAside(box, cost(box)), details, zIndex),
  };
}

export function openDetails(map, latlng, content) {
  const size = map.getSize();
  const limits = { maxWidth: Math.min(340, size.x - 80), maxHeight: Math.min(300, size.y - 190) };
  map.openPopup(content, latlng, { ...limits, minWidth: 190, autoPanPadding: [12, 60] });
}

function hospitalPin(board, incident, pin) {
  const [hospital] = pin.members;
  const details = () => hospitalDetails(incident, hospital);
  const element = el("button.hospital-sign", { type: "button", title: label(hospital) }, "H");
  const box = board.place(element, { ...pin, width: 23, height: 23 }, details, 3000);
  const showQueue = (minute) => {
    const waiting = hospital.patients.filter((one) => minute !== null && isQueueing(one, minute));
    element.dataset.queue = waiting.length;
  };
  return { ...box, details, showQueue };
}

/** Returns its update, which shows how many vehicles queue for a loading bay. */
function scenePin(board, incident, pin) {
  const [scene] = pin.members;
  const title = `Scene: ${label(scene)}`;
  const element = el("button.scene-pin", { type: "button", title }, el("i.scene-sign"));
  board.place(
    element,
    { ...pin, width: 26, height: 26 },
    () => sceneDetails(incident, scene),
    6500,
  );
  return (minute) => {
    element.dataset.queue = minute === null ? 0 : queueAt(scene, minute).length;
  };
}

/** Prices a label's place by what it hides, how much of it is cut off, and its tether. */
function labelCost({ cutOff, taken }, home, wanted) {
  return (moved) => {
    const edge = (axis, size) =>
      Math.min(Math.max(home[axis], moved[axis] - size / 2), moved[axis] + size / 2);
    const tether = [L.point(home), L.point(edge("x", moved.width), edge("y", moved.height))];
    const hidden = [...pointsAlong(tether, 8)].filter(
      ([point]) => wanted.touching({ ...point, width: 2, height: 2 }).length,
    );
    const reach = 5 * tether[0].distanceTo(tether[1]) + 80 * hidden.length;
    return 5 * taken.covered(moved) + wanted.covered(moved) + cutOff(moved) + reach;
  };
}

/** The name and beds, on whichever side of the sign hides least. Returns its update. */
function hospitalLabel(board, pin, wanted, brief) {
  const [hospital] = pin.members;
  const [beds, bar] = [el("span"), el("i.fill")];
  const element = el(
    "button.hospital-label",
    { type: "button", tabindex: -1 },
    !brief && el("b", {}, label(hospital)),
    beds,
    bar,
  );
  const used = (minute) =>
    brief
      ? bedsUsed(hospital, minute).replace(/ of (\S+)( guessed)?.*/, "/$1$2")
      : bedsUsed(hospital, minute);
  const longest = Math.max(
    brief ? 0 : textWidth(label(hospital), "bold 11px Arial"),
    textWidth(used(null), "11px Arial"),
  );
  const size = { width: Math.min(longest + 14, 200), height: brief ? 20 : 33 };
  const box = { x: pin.x, y: pin.y, members: pin.members, ...size };
  Object.assign(element.style, { width: `${box.width}px`, height: `${box.height}px` });
  const cost = labelCost(board, box, wanted);
  board.put(
    element,
    box,
    stepAside(box, cost, brief ? [22, 31] : [22, 31, 50, 72]),
    pin.details,
    2000,
  );
  return (minute) => {
    beds.textContent = used(minute);
    bar.style.width = `${hospital.beds ? Math.min((100 * admittedBy(hospital, minute)) / hospital.beds, 100) : 0}%`;
  };
}

function stationPin(board, incident, pin) {
  const names = new Set(pin.members.map((unit) => unit.station || unit.street).filter(Boolean));
  const heading = `Starting point${names.size ? `: ${[...names].join(", ")}` : ""}`;
  const element = el("button.station-sign", { type: "button", title: heading }, "S");
  board.place(
    element,
    { ...pin, width: 17, height: 17 },
    () => fleetDetails(incident, heading, pin.members),
    -1000,
  );
}

/** [triage, count] for the served and black, and the same for the unserved and the held. */
function tally(people) {
  return [false, true].map((unserved) =>
    TRIAGE.map((triage) => [
      triage,
      people.filter((p) => p.triage === triage && p.stranded === unserved).length,
    ]).filter(([, count]) => count),
  );
}

function tallyWidth(people) {
  const [served, unserved] = tally(people);
  if (people.length === 1) return unserved.length ? 33 : 14;
  const counts = [...served, ...unserved].reduce(
    (sum, [, count]) => sum + 15 + 6.4 * String(count).length,
    0,
  );
  return 6 + counts + (unserved.length ? 16 : 0);
}

/** One shape, or a count by class. Returns its update, which keeps only those still on scene. */
function casualtyPin(board, incident, pin, latLngOf) {
  const element = el("button.casualties", { type: "button" });
  const details = () => {
    const content = casualtyDetails(incident, pin.members);
    const bounds = L.latLngBounds(pin.members.map((person) => latLngOf(person.at)));
    if (!bounds.getNorthEast().equals(bounds.getSouthWest())) {
      const click = () =>
        board.map.closePopup().fitBounds(bounds, { padding: [90, 90], maxZoom: 19 });
      content.firstChild.append(el("button.zoom-in", { type: "button", click }, "Zoom in"));
    }
    return content;
  };
  board.place(element, pin, details, pin.members.some((person) => person.stranded) ? 1000 : 0);
  let shown = null;
  return (minute) => {
    const people = pin.members.filter((person) => isOnScene(person, minute));
    const [served, unserved] = tally(people);
    const wanted = `${served} ${unserved}`;
    if (shown === wanted) return;
    shown = wanted;
    const counts = (entries) =>
      entries.map(([triage, count]) => el("span", {}, mark(triage), people.length > 1 && count));
    setChildren(
      element,
      counts(served),
      unserved.length > 0 && el("span.left-out", {}, "!", counts(unserved)),
    );
    element.classList.toggle("alone", people.length === 1 && !unserved.length);
    element.title =
      people.length === 1
        ? `${people[0].id} ${people[0].name}`
        : counted(people.length, "casualty", "casualties");
    for (const part of [element, element.tether]) part?.toggleAttribute("hidden", !people.length);
  };
}

const RUNS_PER_PIN = 5;

/** Stops in order, with neighbours of one class as a range: { numbers: "9–13", triage }. */
function runsOf(stops) {
  const runs = [];
  for (const {
    number,
    place: { triage },
  } of [...stops].sort((a, b) => a.number - b.number)) {
    const run = runs.at(-1);
    if (run?.last === number - 1 && run.triage === triage) run.last = number;
    else runs.push({ first: number, last: number, triage });
  }
  const named = runs.map(({ first, last, triage }) => ({
    numbers: first < last ? `${first}–${last}` : `${first}`,
    triage,
  }));
  return named.length > RUNS_PER_PIN
    ? [...named.slice(0, RUNS_PER_PIN - 1), { numbers: "…" }]
    : named;
}

function stopsWidth(stops) {
  return runsOf(stops).reduce(
    (sum, { numbers, triage }) => sum + 9 + 7.3 * numbers.length + (triage ? 14 : 0),
    6,
  );
}

function stopsPin(board, incident, pin) {
  const stops = [...pin.members].sort((a, b) => a.number - b.number);
  const title = stops.map((stop) => `${stop.number}. ${taskOf(stop)}`).join("\n");
  const runs = runsOf(stops).map(({ numbers, triage }) =>
    el("span", {}, numbers, triage && mark(triage)),
  );
  const element = el("button.stops", { type: "button", title }, runs);
  board.place(element, pin, () => el("div.details", {}, stopList(incident, stops)), 4000);
}
