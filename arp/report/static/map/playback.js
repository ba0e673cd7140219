// Playing the plan back: the time slider, and the ambulances that it moves.

import { spellText } from "../core/details.js";
import { colour, el, grouped, largest, unitSign } from "../core/dom.js";
import { isQueueing, spellAt, spellsOf, stageAt } from "../core/incident.js";
import { canvasLayer, stroke } from "./geometry.js";
import { drawInjects, injectMarks, injectNews } from "./injects.js";
import { pinMarker } from "./pins.js";

const SPEEDS = [1, 2, 5, 10, 30, 60]; // minutes of the incident to a second
const MOST_LABELLED = 30; // with more ambulances than this, their ids would hide the map
const WAITS = { trapped: "trapped", team: "for a team", bay: "for a loading bay" };

export function playbackBar(incident) {
  const usual = SPEEDS.find((speed) => incident.end / speed <= 75) ?? SPEEDS.at(-1);
  const speed = el(
    "select",
    { "aria-label": "Playback speed" },
    SPEEDS.map((value) =>
      el("option", { value, selected: value === usual ? "" : null }, `${value} min/s`),
    ),
  );
  const toggle = el("button.play", {
    type: "button",
    click: () => (frame === null ? play() : pause()),
  });
  const end = Math.ceil(Math.max(incident.end, incident.injects?.at(-1)?.minute ?? 0));
  const slider = el("input", {
    type: "range",
    min: 0,
    max: end,
    step: 0.5,
    value: 0,
    "aria-label": "Time",
    input: () => jump(Number(slider.value)),
  });
  const [clock, status] = [el("b.clock"), el("span.status")];
  const reset = el("button.whole-plan", { type: "button", click: () => jump(null) }, "Whole plan");
  let frame = null;

  function pause() {
    cancelAnimationFrame(frame);
    frame = null;
    showState("Play");
  }
  function play() {
    if (incident.minute === null || incident.minute >= end) incident.seek(0);
    let before = null;
    const step = (now) => {
      const seconds = Math.min((now - (before ?? now)) / 1000, 0.5); // a hidden tab gets no frames
      before = now;
      incident.seek(Math.min(incident.minute + seconds * speed.value, end));
      if (incident.minute < end) frame = requestAnimationFrame(step);
      else pause();
    };
    frame = requestAnimationFrame(step);
    showState("Pause");
  }
  function jump(minute) {
    pause();
    incident.seek(minute);
  }
  function showState(action) {
    toggle.setAttribute("aria-label", action);
    toggle.title = action;
  }
  function show(minute) {
    slider.value = minute ?? 0;
    slider.setAttribute("aria-valuetext", incident.time(minute ?? 0));
    clock.textContent = incident.time(minute ?? 0);
    status.textContent =
      minute === null
        ? "Play, or drag the slider, to watch the plan unfold"
        : progress(incident, minute);
    reset.disabled = minute === null;
  }
  incident.on("minute", show);
  pause();
  show(null);
  const track = el("div.track", {}, injectMarks(incident, end, jump), slider, status);
  return el("div.playback", {}, injectNews(incident), toggle, clock, track, speed, reset);
}

function progress(incident, minute) {
  const known = incident.casualties.filter(
    (person) => person.triage !== "black" && person.reported <= minute,
  );
  const reached = known.filter((person) => person.care <= minute);
  const held = reached.filter((person) => person.held).length;
  const queueing = known.filter((person) => isQueueing(person, minute)).length;
  const aboard = known.filter((person) => person.cleared <= minute && minute < person.care).length;
  const stages = known.map((person) => incident.stages[stageAt(person, minute)]?.[0]);
  const ofWhom = Object.entries(WAITS).map(([stage, words]) => {
    const count = stages.filter((one) => one === stage).length;
    return count > 0 && `${count} ${words}`;
  });
  const causes = ofWhom.filter(Boolean).join(", ");
  return [
    `${known.length - reached.length - aboard} waiting${causes && ` (${causes})`}`,
    held > 0 && `${held} held`,
    `${aboard - queueing} aboard`,
    queueing > 0 && `${queueing} at a hospital's door`,
    `${reached.length - held} cared for`,
  ]
    .filter(Boolean)
    .join(" · ");
}

export function drawVehicles(map, incident, routes, latLngOf) {
  const layer = L.layerGroup();
  const vehicles = incident.ambulances
    .filter((unit) => unit.at && unit.stops.length)
    .map((unit) => vehicle(map, incident, unit, routes, latLngOf));
  const shown = () =>
    vehicles.filter(({ unit }) => incident.minute !== null && (incident.unit ?? unit) === unit);
  const trails = canvasLayer(map, "trails", 360, (context, view) => {
    for (const alike of grouped(shown(), (one) => `${one.tone} ${one.loaded}`)) {
      const [{ tone, loaded }] = alike;
      const pen = loaded ? { width: 3 } : { width: 2.2, dashes: [5, 3] };
      const ahead = alike.map((one) => view.pixels(one.ahead));
      stroke(context, ahead, { tone: colour(tone), ...pen });
    }
  });
  function update() {
    const moving = new Set(shown());
    for (const one of vehicles) {
      if (moving.has(one)) layer.addLayer(one.moveTo(incident.minute));
      else layer.removeLayer(one.marker);
    }
    park([...moving], moving.size > MOST_LABELLED);
    map.getContainer().classList.toggle("playing", incident.minute !== null);
    map.getContainer().classList.toggle("crowded", moving.size > MOST_LABELLED);
    trails.redraw();
  }
  layer.addTo(map);
  drawInjects(map, incident, layer, latLngOf);
  incident.on("minute", update);
  incident.on("unit", update);
}

/** Those that stand at one spot line up in rows above it, so that none hides another. */
function park(vehicles, crowded) {
  const letters = largest(
    vehicles.map(({ unit }) => unit.id.length + (unit.kind === "ambulance" ? 0 : 2)),
    1,
  );
  const [width, height] = crowded ? [15, 11] : [Math.min(letters * 6.5 + 9, 85), 16];
  for (const one of vehicles) one.html.style.translate = "-50% -50%";
  const standing = vehicles.filter((one) => !one.ahead.length);
  for (const together of grouped(standing, (one) => String(one.marker.getLatLng()))) {
    const columns = Math.ceil(Math.sqrt(together.length));
    together.forEach((one, k) => {
      const [dx, dy] = [
        ((k % columns) - (columns - 1) / 2) * width,
        -11 - Math.floor(k / columns) * height,
      ];
      one.html.style.translate = `calc(${dx}px - 50%) calc(${dy}px - 100%)`;
    });
  }
}

function vehicle(map, incident, unit, routes, latLngOf) {
  const spells = spellsOf(unit);
  const html = el(
    "button.vehicle",
    { type: "button", click: () => incident.select(unit) },
    unitSign(unit),
    unit.id,
  );
  const marker = pinMarker(
    latLngOf(unit.at),
    html,
    incident.ambulances.length > MOST_LABELLED ? -500 : 6000,
  );
  let drive = {};
  const self = { unit, marker, html, ahead: [], loaded: false, tone: "empty", moveTo };

  function moveTo(minute) {
    const spell = spellAt(spells, minute);
    const driving = spell?.activity === "driving" || spell?.activity === "carrying";
    if (driving && drive.spell !== spell) drive = { spell, track: routes.track(spell.stop) };
    self.ahead = driving ? remainder(drive.track, behind(spell, minute, incident.startUpMin)) : [];
    self.loaded = spell?.activity === "carrying";
    self.tone = unit.kind === "helicopter" ? "flight" : self.loaded ? "plan" : "empty";
    html.dataset.activity = spell?.activity ?? "waiting";
    html.title = `${unit.id}: ${spell ? spellText(incident, spell) : "no task"}`;
    if (self.ahead.length) return marker.setLatLng(map.unproject(L.point(self.ahead[0]), 0));
    return marker.setLatLng(
      latLngOf(unit.stops.findLast((stop) => stop.at && stop.arrive <= minute)?.at ?? unit.at),
    );
  }
  return self;
}

/** The share of the way that is done. A flight spends its `takeoff_min` at the end. */
function behind({ from, to, stop }, minute, startUpMin) {
  if (stop.flown) return stop.cruise ? (minute - from) / stop.cruise : 1;
  return covered(minute - from, to - from, startUpMin);
}

/** The share of a drive's cruising time that is behind a vehicle which speeds up and slows evenly. */
function covered(elapsed, total, startUpMin) {
  const fromRest = (minutes) =>
    minutes < startUpMin ? minutes ** 2 / (2 * startUpMin) : minutes - startUpMin / 2;
  const whole = 2 * fromRest(total / 2);
  return elapsed < total / 2 ? fromRest(elapsed) / whole : 1 - fromRest(total - elapsed) / whole;
}

/** What is left of a track once `share` of its cruising time has passed. */
function remainder(track, share) {
  const next = track.findIndex((point) => point.t > share);
  if (next < 1) return track.slice(-1);
  const [a, b] = [track[next - 1], track[next]];
  const part = (share - a.t) / (b.t - a.t);
  return [{ x: a.x + (b.x - a.x) * part, y: a.y + (b.y - a.y) * part }, ...track.slice(next)];
}
