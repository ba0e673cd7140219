// A row per ambulance. Activities differ in height as well as colour.

import { spellText, workOf } from "../core/details.js";
import { el, filled, grouped, largest, showOverview, svg, unitSign } from "../core/dom.js";
import { label, spellAt, spellsOf, TRIAGE } from "../core/incident.js";
import { bottomAxis, chartFrame, fitted, linear, text, timeTicks, tooltip } from "./axes.js";

const ACTIVITIES = {
  driving: { name: "Travelling empty", height: 0.14 },
  scene: { name: "On scene", height: 0.74 },
  carrying: { name: "Carrying", height: 0.34 },
  queueing: { name: "Waiting at hospital", height: 0.5 },
  handover: { name: "Handing over", height: 0.74 },
  turnaround: { name: "Cleaning and restocking", height: 0.34 },
  waiting: { name: "Standing by", height: 0.04 },
};
// The other waits, at a hospital, are all drawn as `queueing`.
const WAIT_TONES = { reds: "for-reds", ready: "for-casualty", loading_bay: "for-loading-bay" };

const ROWS_TO_AN_AXIS = 24; // on paper; on screen the first axis stays in view

export function drawTimeline(card, incident) {
  const units = incident.ambulances.filter((unit) => unit.stops.length);
  const cursor = el("i.cursor", { hidden: "" });
  let rows = [];
  let place;
  card.append(timelineKey(incident));
  fitted(card, (width) => {
    const gutter = Math.min(
      largest(
        units.map((unit) => unit.id.length + (unit.kind === "ambulance" ? 0 : 1)),
        3,
      ) *
        8 +
        12,
      width * 0.25,
    );
    const span = width - gutter;
    const x = linear([0, incident.end], [1, span - 1]);
    const ticks = timeTicks(incident, span);
    const height = units.length > 30 ? 18 : 24;
    place = (minute) => `${gutter + x(minute)}px`;
    rows = units.map((unit) => timelineRow(incident, unit, { x, span, height, ticks }));
    const axis = (kind) =>
      el(
        `div.lane.${kind}`,
        {},
        el("span"),
        chartFrame(span, 20, "Time", bottomAxis(ticks, x, -5, span)),
      );
    const lanes = rows.map((row, k) => [
      k % ROWS_TO_AN_AXIS === 0 && axis(k ? "times.print-only" : "times"),
      row,
    ]);
    const replan =
      incident.replannedAt !== null &&
      el(
        "i.cursor.replan",
        { style: `left:${place(Math.min(incident.replannedAt, incident.end))}` },
        el("span", {}, "Replanned"),
      );
    const injects = (incident.injects ?? []).map(({ minute }, index) =>
      el(
        "i.cursor.inject",
        { style: `left:${place(Math.min(minute, incident.end))}` },
        el("i.inject-sign", {}, index + 1),
      ),
    );
    showChoice();
    showMinute();
    return el("div.lanes", { style: `--gutter:${gutter}px` }, lanes, replan, injects, cursor);
  });
  function showChoice() {
    for (const [index, row] of rows.entries()) {
      row.setAttribute("aria-pressed", units[index] === incident.unit);
    }
  }
  function showMinute() {
    cursor.hidden = incident.minute === null;
    cursor.style.left = place(Math.min(incident.minute ?? 0, incident.end));
  }
  incident.on("unit", showChoice);
  incident.on("minute", showMinute);
}

function toneOf({ activity, cause, stop }) {
  if (cause in WAIT_TONES) return `queueing ${WAIT_TONES[cause]}`;
  return activity === "scene" ? stop.place.triage : activity;
}

/** Pickups of one class that follow each other in a loading become one block, with a `count`. */
function withLoadingsJoined(spells) {
  const joined = [];
  for (const spell of spells) {
    const last = joined.at(-1);
    if (last?.activity === "scene" && spell.stop.goesOn && toneOf(spell) === toneOf(last)) {
      Object.assign(last, { to: spell.to, count: last.count + 1 });
    } else joined.push({ ...spell, count: 1 });
  }
  return joined;
}

function timelineRow(incident, unit, { x, span, height, ticks }) {
  const spells = spellsOf(unit);
  const drawn = withLoadingsJoined(spells);
  const block = ({ activity, from, to }) => {
    const thickness = Math.max(ACTIVITIES[activity].height * height, 1);
    return `M${x(from)} ${(height - thickness) / 2}H${Math.max(x(to) - 0.6, x(from) + 1.5)}v${thickness}H${x(from)}z`;
  };
  const blocks = grouped(drawn, toneOf).map((alike) =>
    svg("path", { class: `spell ${toneOf(alike[0])}`, d: alike.map(block).join("") }),
  );
  const letters = drawn
    .filter(
      ({ activity, from, to }) => ["scene", "handover"].includes(activity) && x(to) - x(from) > 9,
    )
    .map((spell) =>
      text(
        x((spell.from + spell.to) / 2),
        height / 2 + 3.5,
        "middle",
        blockLabel(spell, x, height > 20),
        { class: `on ${toneOf(spell)}` },
      ),
    );
  const grid = svg("path", {
    class: "grid",
    d: ticks.map(([minute]) => `M${x(minute)} 0V${height}`).join(""),
  });
  const describe = (pixel) => {
    const spell = spellAt(spells, x.invert(pixel));
    return (
      spell && [
        el("b", {}, unit.id),
        ` ${incident.time(spell.from)} to ${incident.time(spell.to)}`,
        el("br"),
        spellText(incident, spell),
      ]
    );
  };
  const chart = filled(
    chartFrame(span, height, workOf(incident, unit), grid, blocks, letters),
    tooltip(describe),
    [],
  );
  const click = () => {
    incident.select(incident.unit === unit ? null : unit);
    if (incident.unit) showOverview();
  };
  return el(
    "button.lane",
    { type: "button", click },
    el("span", { title: label(unit) }, unitSign(unit), unit.id),
    chart,
  );
}

/** The class's letter, with the casualty's id where there is room; or the hospital's id. */
function blockLabel({ activity, from, to, stop, count }, x, roomy) {
  const letter = activity === "scene" ? stop.place.triage[0].toUpperCase() : "H";
  const who = count > 1 ? `${letter}×${count}` : roomy ? `${letter}·${stop.place.id}` : letter;
  const full = activity === "scene" ? who : stop.place.id;
  return full.length * 5.6 + 2 < x(to) - x(from) ? full : letter;
}

function timelineKey(incident) {
  const present = TRIAGE.filter((triage) =>
    incident.casualties.some((person) => person.triage === triage && person.stops.length),
  );
  const units = incident.ambulances.filter((unit) => unit.stops.length);
  const stops = units.flatMap((unit) => unit.stops);
  const causes = new Set(stops.flatMap((stop) => stop.waits ?? []).map(({ cause }) => cause));
  const entry = (name, height, tones) =>
    el(
      "li",
      {},
      tones.map((tone) =>
        el(
          `i.swatch.${tone}`,
          { style: `height:${Math.max(height * 20, 1)}px` },
          TRIAGE.includes(tone) && tone[0].toUpperCase(),
        ),
      ),
      el("span", {}, name),
    );
  const entries = Object.entries(ACTIVITIES).map(([activity, { name, height }]) => {
    if (activity === "turnaround" && !stops.some((stop) => stop.turnaround)) return null;
    if (activity !== "queueing")
      return entry(name, height, activity === "scene" ? present : [activity]);
    const bayOrOther = causes.has("unknown")
      ? name
      : `Waiting ${incident.waitingFor.bay} at hospital`;
    return [
      (causes.has("bay") || causes.has("unknown")) && entry(bayOrOther, height, [activity]),
      Object.entries(WAIT_TONES).map(
        ([cause, tone]) =>
          causes.has(cause) &&
          entry(`Waiting ${incident.waitingFor[cause]}`, height, [`queueing.${tone}`]),
      ),
    ];
  });
  const kinds = grouped(units, (unit) => unit.kind).map(
    ([unit]) => unitSign(unit) && el("li", {}, unitSign(unit), el("span.kind", {}, unit.kind)),
  );
  return el("ul.key", {}, entries, kinds);
}
