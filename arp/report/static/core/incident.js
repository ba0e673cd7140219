// The plan as payload.py sends it, and the two things the reader chooses: an ambulance and a minute.

import { largest, whole } from "./dom.js";

export const TRIAGE = ["red", "yellow", "green", "black"];

export function openIncident(data) {
  crossReference(data);
  const listeners = { unit: [], minute: [] };
  const change = (name) => (value) => {
    incident[name] = value;
    for (const listener of listeners[name]) listener(value);
  };
  const incident = {
    ...data,
    end: largest(
      data.ambulances.map((unit) => unit.stops.at(-1)?.leave ?? 0),
      1,
    ),
    unit: null, // null shows them all
    minute: null, // null shows the whole plan at once
    select: change("unit"),
    seek: change("minute"),
    on: (name, listener) => listeners[name].push(listener),
    time: (minute) => clockTime(data.start, minute, data.clockChange),
  };
  return incident;
}

/** Turn indices into the records they stand for, and tell each place of its stops. */
function crossReference({ casualties, hospitals, ambulances, scenes = [] }) {
  for (const place of [...casualties, ...hospitals]) place.stops = [];
  for (const unit of ambulances) {
    for (const stop of unit.stops) {
      stop.unit = unit;
      stop.flown = unit.kind === "helicopter";
      stop.place = (stop.kind === "hospital" ? hospitals : casualties)[stop.place];
      stop.place?.stops.push(stop);
    }
  }
  for (const place of [...hospitals, ...scenes]) place.patients = [];
  for (const person of casualties) {
    person.stops.sort((a, b) => a.arrive - b.arrive);
    person.hospital = hospitals[person.hospital];
    person.hospital?.patients.push(person);
    person.scene = scenes[person.scene];
    person.scene?.patients.push(person);
    person.ends = person.ends?.map((end) => end ?? Infinity);
    person.unserved = "reason" in person && person.triage !== "black";
    const taken = person.stops.find((stop) => stop.kind === "pickup") ?? person.stops.at(-1);
    person.stranded = person.unserved || "held" in person; // they never reach the care they need
    person.cleared = "reason" in person || person.held ? Infinity : taken.leave;
  }
}

/** As Clock.time in wording.py. `change` is the minute at which the clocks jump, and by how much. */
export function clockTime(start, minute, change) {
  if (start === null) return `${whole(minute)} min`;
  const total = whole(start + minute + (change && minute >= change[0] ? change[1] : 0));
  const days = Math.floor(total / 1440);
  const rest = total - days * 1440;
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  return `${two(rest / 60)}:${two(rest % 60)}${days ? ` ${days > 0 ? "+" : ""}${days}d` : ""}`;
}

export function label(row) {
  return row.name || row.id;
}

export function isOnScene(person, minute) {
  return minute === null || (person.reported <= minute && minute < person.cleared);
}

export function admittedBy(hospital, minute) {
  return hospital.patients.filter((person) => minute === null || person.care <= minute).length;
}

export function isQueueing(person, minute) {
  return person.care - (person.queued ?? 0) <= minute && minute < person.care;
}

/** The index in `incident.stages` of a casualty's stage. It is -1 before their injury and in care. */
export function stageAt(person, minute) {
  if (!person.ends || minute < (person.injured ?? person.reported)) return -1;
  return person.ends.findIndex((end) => minute < end);
}

/** The vehicles that queue for one of a scene's loading bays. */
export function queueAt(scene, minute) {
  const queues = ({ cause, from, to }) => cause === "loading_bay" && from <= minute && minute < to;
  const stops = scene.patients.flatMap((person) => person.stops);
  return stops.filter((stop) => stop.waits?.some(queues)).map((stop) => stop.unit);
}

/** A crew's stops as it sees them: all the pickups of a loading are one call. */
export function callsOf(stops) {
  const calls = [];
  for (const stop of stops) {
    if (stop.goesOn && calls.at(-1)?.at(-1).number === stop.number - 1) calls.at(-1).push(stop);
    else calls.push([stop]);
  }
  return calls;
}

/** What a crew does from the moment it is available, as spells of one activity each. */
export function spellsOf(unit) {
  let free = Math.min(unit.available, unit.stops[0]?.depart ?? Infinity);
  const spells = unit.stops.flatMap((stop) => {
    const waits = stop.waits ?? [];
    const done = stop.leave - (stop.turnaround ?? 0);
    const parts = [
      ["waiting", free, stop.depart],
      [stop.aboard.length ? "carrying" : "driving", stop.depart, stop.arrive],
      ...waits.map(({ from, to, cause }) => ["queueing", from, to, cause]),
      [stop.kind === "hospital" ? "handover" : "scene", waits.at(-1)?.to ?? stop.arrive, done],
      ["turnaround", done, stop.leave],
    ];
    free = stop.leave;
    return parts.map(([activity, from, to, cause]) => ({ activity, from, to, cause, stop }));
  });
  return spells.filter((spell) =>
    spell.activity === "scene" ? spell.stop.place : spell.to - spell.from > 1e-3,
  );
}

export function spellAt(spells, minute) {
  return spells.find((spell) => spell.from <= minute && minute < spell.to);
}
