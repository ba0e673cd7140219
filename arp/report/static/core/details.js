// What is said of a casualty, a hospital, a station and a crew, in popups and in lists.

import { counted, el, grouped, largest, mark, minutes, unitSign } from "./dom.js";
import { admittedBy, callsOf, label, TRIAGE } from "./incident.js";
import { whyDetails } from "./why.js";

const POPUP_ROWS = 40;
const IDS_NAMED = 4; // more people than this are counted by class

function unitButton(incident, unit) {
  const click = () => incident.select(unit);
  return el(
    "button.unit-link",
    { type: "button", title: "Show this route", click },
    unitSign(unit),
    unit.id,
  );
}

export function idAndName(row) {
  return [el("b", {}, row.id), row.name && ` ${row.name}`];
}

/** The mark of an invented casualty, and of a row's guessed values. */
export function marksOf(row) {
  const marks = [row.invented && "invented", row.guessed && `guessed: ${row.guessed.join(", ")}`];
  return marks.filter(Boolean).map((words) => [" ", el("span.guess", {}, words)]);
}

/** Such as "2 reds, 1 yellow". */
function byClass(people) {
  const groups = grouped(people, (person) => person.triage);
  return groups.map((alike) => counted(alike.length, alike[0].triage)).join(", ");
}

function named(ids) {
  return ids.length > IDS_NAMED ? counted(ids.length, "patient") : ids.join(", ");
}

/** Who comes, when, and where the casualty goes; or why nobody does. */
export function careOf(incident, person) {
  const visits = person.stops.map((stop, index) => [
    index > 0 && "; ",
    unitButton(incident, stop.unit),
    ` ${stop.takenFrom ? "takes over" : "arrives"} at ${incident.time(stop.arrive)}`,
    stop.waits && el("span.wait", {}, `, begins at ${incident.time(stop.waits.at(-1).to)}`),
  ]);
  if (person.unserved) {
    return [visits, visits.length > 0 && ". ", el("b.unserved", {}, "Unserved: "), person.reason];
  }
  if ("reason" in person) return person.reason;
  const arrival = incident.time(person.care - (person.queued ?? 0));
  const handover = incident.time(person.care);
  return [
    visits,
    person.hospital ? ` → ${label(person.hospital)} at ${arrival}` : " and treats on scene",
    arrival !== handover && el("span.wait", {}, `, handover at ${handover}`),
    "leaveBy" in person && `. Must leave by ${incident.time(Math.floor(person.leaveBy))}`,
    person.held && [". ", el("b.unserved", {}, "Held: "), person.held],
    person.unmet && [". ", el("b.unserved", {}, "Short of a need: "), person.unmet],
  ];
}

export function waitOf(incident, person) {
  if ("reason" in person || person.held) return null;
  const over = person.wait - incident.targets[person.triage];
  return [minutes(person.wait), person.late && [", ", el("b.late", {}, `${minutes(over)} late`)]];
}

/** The street, unless the name already says it. */
export function streetOf(person) {
  return person.name.includes(person.street) ? "" : person.street;
}

export function notesOf(person) {
  return person.notes.map(([name, text]) => `${name}: ${text}`).join(" · ");
}

export function casualtyDetails(incident, people) {
  const urgency = (person) => TRIAGE.indexOf(person.triage) - (person.stranded ? TRIAGE.length : 0);
  const sorted = [...people].sort((a, b) => urgency(a) - urgency(b) || a.care - b.care);
  const rows = sorted.slice(0, POPUP_ROWS).map((person) => {
    const wait = waitOf(incident, person);
    const since =
      "injured" in person
        ? ` from the injury at ${incident.time(person.injured)}`
        : person.reported > 0 && ` from the report at ${incident.time(person.reported)}`;
    return el(
      "li",
      {},
      el(
        "div",
        {},
        mark(person.triage),
        " ",
        idAndName(person),
        marksOf(person),
        streetOf(person) && el("span.quiet", {}, ` · ${person.street}`),
      ),
      el("div", {}, careOf(incident, person)),
      wait && el("div.quiet", {}, "Time to care", since, ": ", wait),
      el("div.quiet", {}, notesOf(person)),
      whyDetails(incident, person),
    );
  });
  const more = people.length - rows.length;
  return el(
    "div.details",
    {},
    people.length > 1 && el("h3", {}, counted(people.length, "casualty", "casualties")),
    el(
      "ul",
      {},
      rows,
      more > 0 && el("li.quiet", {}, `and ${more} more, listed in casualties.csv`),
    ),
  );
}

export function bedsUsed(hospital, minute) {
  const admitted = admittedBy(hospital, minute);
  const number = admitted.toLocaleString("en");
  // News may take beds away, even after they were filled.
  const lost = (hospital.lost ?? Infinity) < (minute === null ? Infinity : minute + 1e-6);
  if (lost || hospital.patients.length > (hospital.beds ?? Infinity)) {
    return `${number} admitted · takes no more`;
  }
  if (hospital.beds === null) return `${number} admitted`;
  const full = hospital.beds > 0 && admitted >= hospital.beds;
  const beds = counted(hospital.beds, hospital.guessed?.includes("beds") ? "guessed bed" : "bed");
  return `${number} of ${beds}${full ? " · full" : ""}`;
}

export function hospitalDetails(incident, hospital) {
  const times = hospital.patients.map((person) => person.care).sort((a, b) => a - b);
  const classes = TRIAGE.map((triage) => {
    const count = hospital.patients.filter((person) => person.triage === triage).length;
    return count > 0 && [mark(triage), ` ${count} ${triage} `];
  });
  return el(
    "div.details",
    {},
    el("h3", {}, label(hospital), marksOf(hospital)),
    el("div", {}, `By the end: ${bedsUsed(hospital, null)}`),
    el("div", {}, classes),
    times.length > 0 &&
      el("div", {}, `Admits from ${incident.time(times[0])} to ${incident.time(times.at(-1))}`),
    el(
      "div.quiet",
      {},
      [...hospital.limits, ...(hospital.landing ? ["landing pad"] : [])].join(" · "),
    ),
    hospital.capabilities && el("div.quiet", {}, `Offers ${hospital.capabilities}`),
  );
}

export function sceneDetails(incident, scene) {
  const leaving = scene.patients.map((person) => person.cleared).filter(Number.isFinite);
  const last = leaving.length > 0 && incident.time(largest(leaving, 0));
  return el(
    "div.details",
    {},
    el("h3", {}, label(scene), marksOf(scene)),
    el("div", {}, byClass(scene.patients) || "Nobody is here"),
    last && el("div", {}, `The last who is served leaves or is treated at ${last}`),
    el("div.quiet", {}, scene.limits?.join(" · ")),
    el("div", {}, scene.limit),
  );
}

export function workOf(incident, unit) {
  if (!unit.stops.length) return "not sent out";
  const people = unit.stops.filter((stop) => stop.place?.triage).length;
  const span = `${incident.time(unit.stops[0].depart)} to ${incident.time(unit.stops.at(-1).leave)}`;
  return `${counted(people, "casualty", "casualties")}, ${span}`;
}

export function fleetDetails(incident, heading, units) {
  const rows = units.map((unit) =>
    el(
      "li",
      {},
      unitButton(incident, unit),
      ` ${unit.name}`,
      marksOf(unit),
      " ",
      el("span.quiet", {}, workOf(incident, unit)),
    ),
  );
  return el("div.details", {}, el("h3", {}, heading), el("ul", {}, rows));
}

export function taskOf(stop) {
  if (stop.kind === "halt") return "Drive cut short";
  if (stop.kind === "hospital") return `Hand over ${named(stop.aboard)} at ${label(stop.place)}`;
  if (stop.takenFrom) return `Take over ${stop.place.id} from ${stop.takenFrom}`;
  if (stop.place.held) return `Treat and hold ${stop.place.id}`;
  return `${stop.kind === "treat" ? "Treat" : "Pick up"} ${stop.place.id}`;
}

export function spellText(incident, { activity, cause, stop }) {
  const where =
    stop.kind === "hospital" ? label(stop.place) : (stop.place?.id ?? "where it halted");
  if (activity === "waiting") return `Waiting to set out for ${where}`;
  const aboard = named(stop.aboard);
  if (activity === "driving") return `${stop.flown ? "Flying" : "Driving"} to ${where}`;
  if (activity === "carrying") return `${stop.flown ? "Flying" : "Carrying"} ${aboard} to ${where}`;
  if (activity === "turnaround") return `Cleaning and restocking at ${where}`;
  if (activity === "queueing") {
    const waiting = `Waiting ${incident.waitingFor[cause]}`;
    return stop.kind === "hospital"
      ? `${waiting} at ${where}, with ${aboard}`
      : `${waiting}: ${where}`;
  }
  return activity === "scene" ? `${taskOf(stop)} (${stop.place.triage})` : taskOf(stop);
}

function loadingOf(people) {
  return `Load ${people.length > IDS_NAMED ? byClass(people) : named(people.map(({ id }) => id))}`;
}

export function stopList(incident, stops) {
  const rows = callsOf(stops).map(([stop, ...further]) =>
    el(
      "li",
      {},
      el(
        "b.stop-number",
        {},
        stop.number ?? "–",
        further.length > 0 && `–${further.at(-1).number}`,
      ),
      el("span.when", {}, incident.time(stop.arrive)),
      el(
        "div",
        {},
        stop.place?.triage && [mark(stop.place.triage), " "],
        further.length ? loadingOf([stop, ...further].map(({ place }) => place)) : taskOf(stop),
        stop.waits && el("div.wait", {}, `Waits until ${incident.time(stop.waits.at(-1).to)}`),
        el(
          "div.quiet",
          {},
          [...new Set([stop.place?.triage && stop.place.name, stop.street])]
            .filter(Boolean)
            .join(" · "),
        ),
      ),
    ),
  );
  return el("ol.stop-list", {}, rows);
}
