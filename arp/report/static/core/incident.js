// The plan as payload.py sends it, and the two things the reader chooses: an ambulance and a minute.

import { largest } from "./dom.js";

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
function crossReference({ casualties, hospitals, ambulances }) {
  for (const place of [...casualties, ...hospitals]) place.stops = [];
  for (const unit of ambulances) {
    for (const stop of unit.stops) {
      stop.unit = unit;
      stop.flown = unit.kind === "helicopter";
      stop.place = (stop.kind === "hospital" ? hospitals : casualties)[stop.place];
      stop.place?.stops.push(stop);
    }
  }
  for (const hospital of hospitals) hospital.patients = [];
  for (const person of casualties) {
    person.stops.sort((a, b) => a.arrive - b.arrive);
    person.hospital = hospitals[person.hospital];
    person.hospital?.patients.push(person);
    person.unserved = "reason" in person && person.triage !== "black";
    const taken = person.stops.find((stop) => stop.kind === "pickup") ?? person.stops.at(-1);
    person.stranded = person.unserved || "held" in person; // they never reach the care they need
    person.cleared = "reason" in person || person.held ? Infinity : taken.leave;
  }
}

/** As Clock.time in wording.py. `change` is the minute at which the clocks jump, and by how much. */
export function clockTime(start, minute, change) {
  if (start === null) return `${Math.round(minute)} min`;
  const total = Math.round(start + minute + (change && minute >= change[0] ? change[1] : 0));
  const days = Math.floor(total / 1440);
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  return `${two((total % 1440) / 60)}:${two(total % 60)}${days ? ` +${days}d` : ""}`;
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

/** What a crew does from the moment it is available, as spells of one activity each. */
export function spellsOf(unit) {
  let free = Math.min(unit.available, unit.stops[0]?.depart ?? Infinity);
  const spells = unit.stops.flatMap((stop) => {
    const waits = stop.waits ?? [];
    const parts = [
      ["waiting", free, stop.depart],
      [stop.aboard.length ? "carrying" : "driving", stop.depart, stop.arrive],
      ...waits.map(({ from, to, cause }) => ["queueing", from, to, cause]),
      [
        stop.kind === "hospital" ? "handover" : "scene",
        waits.at(-1)?.to ?? stop.arrive,
        stop.leave,
      ],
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
