// The map's key, and the choice of ambulance.

import { counted, el, mark } from "../core/dom.js";
import { TRIAGE } from "../core/incident.js";

export function legend(incident) {
  const people = incident.casualties;
  const entry = (sample, text) => el("li", {}, el("span.sample", {}, sample), text);
  const has = (state) =>
    incident.zones.some((zone) => zone.state === state) ||
    incident.streets?.some((street) => street[2] === state);
  const [unserved, held] = ["unserved", "held"].map((state) => people.some((one) => one[state]));
  const stranded = unserved && held ? "Unserved or held" : held ? "Held" : "Unserved";
  const stops = incident.ambulances.flatMap((unit) => unit.stops);
  const entries = [
    TRIAGE.filter((triage) => people.some((person) => person.triage === triage)).map((triage) =>
      entry(mark(triage), triage[0].toUpperCase() + triage.slice(1)),
    ),
    (unserved || held) && entry(el("span.left-out", {}, "!"), stranded),
    incident.hospitals.length > 0 && entry(el("i.hospital-sign", {}, "H"), "Hospital"),
    incident.scenes?.length > 0 && entry(el("i.scene-sign"), "Scene"),
    entry(el("i.station-sign", {}, "S"), "Station"),
    entry(el("i.line.carrying"), "Carrying"),
    entry(el("i.line.driving"), "Driving empty"),
    stops.some((stop) => stop.flown) && entry(el("i.line.flying"), "Flight"),
    has("closed") && entry(el("i.line.closed"), "Closed"),
    has("forecast") && entry(el("i.line.closed.forecast"), "Will close"),
    has("slowed") && entry(el("i.line.slowed"), "Slowed"),
    el(
      "li.while-playing",
      {},
      "Ambulance:",
      [
        ["driving", "empty"],
        ["carrying", "carrying"],
        ["scene", "at a stop"],
        ...(stops.some((stop) => stop.waits) ? [["queueing", "queueing or waiting"]] : []),
        ["waiting", "idle"],
      ].map(([activity, words]) => [el("i.vehicle", { "data-activity": activity }), words]),
    ),
  ];
  return el("ul.legend", { "aria-label": "Key" }, entries);
}

export function unitChooser(incident) {
  const options = incident.ambulances.map((unit, value) => {
    const notes = [unit.kind !== "ambulance" && unit.kind, !unit.stops.length && "not sent out"]
      .filter(Boolean)
      .join(", ");
    return el("option", { value }, `${unit.id} ${unit.name}`, notes && ` (${notes})`);
  });
  const change = () => incident.select(incident.ambulances[chooser.value] ?? null);
  const chooser = el(
    "select",
    { "aria-label": "Ambulance to show", change },
    el("option", { value: -1 }, "All ambulances"),
    options,
  );
  const clear = el(
    "button",
    { type: "button", hidden: "", click: () => incident.select(null) },
    "Show all",
  );
  incident.on("unit", (unit) => {
    chooser.value = incident.ambulances.indexOf(unit);
    clear.hidden = !unit;
  });
  return el("div.chooser", {}, clear, chooser);
}

/** What the map cannot show faithfully. */
export function caveats(incident) {
  const missing = [...incident.casualties, ...incident.hospitals, ...incident.ambulances].filter(
    (row) => !row.at,
  );
  const lines = [
    incident.streets === null && "Straight lines, not roads: driving times come from a matrix.",
    missing.length > 0 &&
      `Not drawn, for lack of coordinates: ${counted(missing.length, "place")}.`,
  ].filter(Boolean);
  return lines.length ? el("div.caveats.plate", {}, lines.join(" ")) : null;
}
