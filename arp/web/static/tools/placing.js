// Tools that take one click: choosing, adding and moving.

import { el } from "../../../report/static/core/dom.js";
import { triageOptions } from "../map/fields.js";
import { joinPreview, positionOf } from "../map/joining.js";
import { number, segments } from "../widgets/controls.js";

const REACH_PX = 40; // of the keyboard's cross
const SCENE_PX = 16; // a click this near a scene is a click on it
let lastTriage = "red";

export function choose({ scenario, view: { map } }) {
  const click = ({ byKeyboard }) => {
    const { table, ids } = (byKeyboard && pinAtCross(map)) || {};
    scenario.select(table, ids, "map");
  };
  return { click };
}

function pinAtCross(map) {
  const middle = (element) => {
    const { x, y, width, height } = element.getBoundingClientRect();
    return L.point(x + width / 2, y + height / 2);
  };
  const cross = middle(map.getContainer());
  const pins = [...map.getContainer().querySelectorAll(".pin button")].filter((pin) => pin.rows);
  const near = pins
    .map((pin) => [middle(pin).distanceTo(cross), pin.rows])
    .filter(([gap]) => gap < REACH_PX);
  return near.sort((a, b) => a[0] - b[0])[0]?.[1];
}

/** Shows where the pointer would join the road, and calls `place` with the cells of a click. */
function placing({ scenario, view }, table, place) {
  const preview = joinPreview(scenario, view, table, () => {});
  return {
    hover: preview.show,
    leave: preview.remove,
    click: ({ latlng }) => place(positionOf(latlng)),
  };
}

/** The cell that names the scene under a click, if there is one. */
function sceneAt({ scenario, view: { map, latLngOf } }, { lat, lon }) {
  const pixel = (at) => map.project(latLngOf(at));
  const isUnder = ({ at }) => at && pixel(at).distanceTo(pixel([lat, lon])) < SCENE_PX;
  const scene = scenario.rows("scenes").find(isUnder);
  return scene && { scene: scene.id };
}

export function addCasualties(hand) {
  const count = number("count", 1, { min: 1, max: 1000 });
  const add = (position) => {
    if (!count.reportValidity()) return;
    const group = count.valueAsNumber > 1 && { count: count.valueAsNumber };
    const place = sceneAt(hand, position) ?? position;
    hand.scenario.edit([
      { op: "add", table: "casualties", rows: [{ ...place, triage: lastTriage, ...group }] },
    ]);
  };
  return {
    ...placing(hand, "casualties", add),
    hint: "Click the map to add",
    options: [
      segments(
        "new-triage",
        "Triage",
        triageOptions(),
        lastTriage,
        (triage) => (lastTriage = triage),
      ),
      el("label.beside", {}, "People", count),
    ],
  };
}

export function addPreset(name) {
  return (hand) => {
    const { table, cells } = hand.scenario.schema.presets[name];
    const add = async (position) => {
      const state = await hand.scenario.edit([
        { op: "add", table, rows: [{ ...cells, ...position }] },
      ]);
      if (!state || table !== "scenes") return;
      hand.done(); // its card then asks for its limits and its people
      hand.scenario.select(table, state.added, "map");
    };
    const hint = `Click where the ${name} ${table === "ambulances" ? "starts" : "is"}`;
    return { ...placing(hand, table, add), hint };
  };
}

export function move(hand) {
  const { table, ids } = hand.scenario.selection;
  const put = (position) => {
    const scene = table === "casualties" && sceneAt(hand, position);
    hand.scenario.change(table, ids, scene || position);
    hand.done();
  };
  const who = ids.length > 1 ? `these ${ids.length}` : ids[0];
  return { ...placing(hand, table, put), hint: `Click the new place of ${who}`, exit: "Cancel" };
}

/** In an exercise: where a crew says that it is. */
export function locateCrew(hand) {
  const id = hand.scenario.crewToLocate;
  const put = ({ lat, lon }) => {
    hand.scenario.edit([{ op: "crew", id, position: [lat, lon] }]);
    hand.done();
  };
  return { ...placing(hand, "ambulances", put), hint: `Click where ${id} is now`, exit: "Cancel" };
}
