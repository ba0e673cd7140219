// Names, times and sentences that several parts of the page share.

import { clockTime } from "../../../report/static/core/incident.js";

export const TABLES = {
  casualties: { title: "Casualties", one: "casualty", many: "casualties" },
  ambulances: { title: "Units", one: "unit", many: "units" },
  hospitals: { title: "Hospitals", one: "hospital", many: "hospitals" },
  scenes: { title: "Scenes", one: "scene", many: "scenes" },
};

const TITLES = {
  id: "ID",
  lat: "Latitude",
  lon: "Longitude",
  lat_lon: "Both coordinates",
  lon_lat: "Both, longitude first",
  x: "Easting (X)",
  y: "Northing (Y)",
  count: "Number in the row",
  scene_min: "On scene, min",
  handover_min: "Handover, min",
  takeoff_min: "Take-off, min",
  air_kph: "Air speed, km/h",
  assigned_ambulance: "Ordered crew",
  assigned_hospital: "Ordered hospital",
  crew: "Crew skills",
  board_min: "Boarding, min",
  prepare_min: "With a team, min",
  turnaround_min: "Turnaround, min",
};

export function capital(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function columnTitle(name) {
  return TITLES[name] ?? capital(name.replaceAll("_", " "));
}

/** The manual's Markdown as plain text, with the page's name for a command. */
export function plain(text) {
  return (text ?? "")
    .replace("`ambroute simulate`", "Simulate (under Studies)")
    .replaceAll("`", "");
}

/** A message that starts with a plain word gets a capital. A file's name or an id stays as it is. */
export function sentence(text) {
  const words = /^[a-z]+ /.test(text) && !text.startsWith("ambroute") ? capital(text) : text;
  return plain(/[.?!]$/.test(words) ? words : `${words}.`);
}

export function timeOf(state, minute) {
  return clockTime(state.start_min, minute, state.clock_change);
}

/** The start's offset from UTC, such as "+01:00", or "" if it has none. */
export function offsetOf({ start }) {
  return /[-+]\d\d:\d\d$/.exec(start ?? "")?.[0] ?? "";
}

/** A minute as it may be typed again: a time of day if that loses nothing. */
export function typedTime(state, minute) {
  const exact = state.start_min !== null && Number.isInteger(state.start_min + minute);
  const sameDay = minute >= 0 && state.start_min + minute < 1440;
  return exact && sameDay && !state.clock_change ? timeOf(state, minute) : String(minute);
}

/** A row's cell as it is shown, and may be typed again. */
export function cellText(state, { name, type }, row) {
  const value = name === "id" ? row.id : row.cells[name];
  if (typeof value === "boolean") return value ? "yes" : "no";
  return type === "time" && typeof value === "number"
    ? typedTime(state, value)
    : String(value ?? "");
}

export function isInvented(row) {
  return row.cells.invented === "yes";
}

export function rowLabel(row) {
  return [row.id, row.cells.name].filter(Boolean).join(" ");
}

export function signed(number) {
  const whole = Math.round(number);
  return `${whole > 0 ? "+" : whole < 0 ? "−" : ""}${Math.abs(whole)}`;
}

/** Errors, then warnings, each with its `level`. */
export function problemsOf({ errors, warnings }, table) {
  return [
    ...errors.map((problem) => ({ ...problem, level: "error" })),
    ...warnings.map((problem) => ({ ...problem, level: "warning" })),
  ].filter((problem) => !table || problem.table === table);
}

/** The problems of one table, by row id. */
export function problemsByRow(state, table) {
  const found = new Map();
  for (const problem of problemsOf(state, table)) {
    for (const id of problem.ids) found.set(id, [...(found.get(id) ?? []), problem]);
  }
  return found;
}

export function problemText({ message, remedy }) {
  return [sentence(message), plain(remedy)].join(" ").trim();
}
