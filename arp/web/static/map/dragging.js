// Dragging a pin: onto the map to move it, or a casualty onto a scene, a crew or a hospital.

import { el, unitSign } from "../../../report/static/core/dom.js";
import { rowLabel } from "../core/words.js";
import { field, menu } from "../widgets/controls.js";
import { ask } from "../widgets/dialog.js";
import { joinPreview, positionOf } from "./joining.js";

const SLACK_PX = 5; // a press that moves less is a click
const ROOMY_UNITS = 36;
export const ORDERS = { ambulances: "assigned_ambulance", hospitals: "assigned_hospital" };
const TARGETS = { ...ORDERS, scenes: "scene" }; // the casualty's cell that a drop on each sets

export function takesOrders(scenario, table, ids) {
  const routed = (id) => scenario.row(table, id).cells.triage !== "black";
  return table === "casualties" && ids.some(routed);
}

/** `element.rows` is {table, ids}. */
export function makeDraggable(scenario, view, element) {
  element.classList.add("draggable");
  L.DomEvent.on(element, "mousedown touchstart", L.DomEvent.stopPropagation); // or the map would pan
  element.addEventListener("pointerdown", (press) => {
    if (press.button !== 0) return;
    const over = new AbortController();
    const listen = (name, listener) =>
      addEventListener(name, listener, { signal: over.signal, capture: true });
    let drag = null;
    const end = () => {
      over.abort();
      drag?.end();
    };
    listen("pointermove", (event) => {
      const far = Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY);
      if (far > SLACK_PX) drag ??= startDrag(scenario, view, element);
      drag?.move(event);
    });
    listen("pointerup", (event) => {
      drag?.drop(event);
      end();
    });
    listen("pointercancel", end);
    listen("keydown", (event) => {
      if (event.key !== "Escape") return;
      event.stopPropagation(); // the selection stays
      end();
    });
  });
}

function startDrag(scenario, view, element) {
  const { table, ids } = element.rows;
  const orders = takesOrders(scenario, table, ids);
  const who = ids.length === 1 ? ids[0] : `these ${ids.length}`;
  const caption = el("span.caption");
  const ghost = document.body.appendChild(el("div.ghost", {}, el("i.ring"), caption));
  const tray = orders && document.querySelector(".panels").appendChild(orderTray(scenario));
  let [target, onMap] = [null, false];
  const preview = joinPreview(scenario, view, table, (text) => {
    if (onMap && !target) caption.textContent = `Move ${who}. ${text}`;
  });
  view.stage.classList.add("dragging");

  function move(event) {
    const under = document.elementsFromPoint(event.clientX, event.clientY);
    const before = target;
    const takes = (one) => (one.rows?.table === "scenes" ? table === "casualties" : orders);
    target = under.find((one) => takes(one) && targetOf(scenario, one)) ?? null;
    onMap = scenario.state.on_roads && under.includes(view.map.getContainer()); // a matrix fixes the places
    before?.classList.remove("targeted");
    target?.classList.add("targeted");
    ghost.style.translate = `${event.clientX}px ${event.clientY}px`;
    ghost.classList.toggle("leftward", event.clientX > innerWidth - 450);
    if (target) caption.textContent = orderText(scenario, who, targetOf(scenario, target));
    else if (!onMap) caption.textContent = "Let go here to change nothing";
    else if (!caption.textContent.startsWith("Move")) caption.textContent = `Move ${who}.`;
    preview.show(onMap && !target && view.map.mouseEventToLatLng(event));
  }
  function drop(event) {
    move(event);
    if (target) giveOrder(scenario, ids, targetOf(scenario, target));
    else if (onMap) scenario.change(table, ids, positionOf(view.map.mouseEventToLatLng(event)));
  }
  function end() {
    target?.classList.remove("targeted");
    view.stage.classList.remove("dragging");
    for (const part of [ghost, tray, preview]) if (part) part.remove();
    // The release is no click on whatever lies under it.
    const swallow = (event) => event.stopPropagation();
    addEventListener("click", swallow, true);
    setTimeout(() => removeEventListener("click", swallow, true));
  }
  return { move, drop, end };
}

/** The crews, the hospital or the scene that an element stands for: a pin, a chip or a vehicle. */
function targetOf(scenario, element) {
  if (element.rows?.table === "scenes") return element.rows;
  if (element.rows)
    return element.rows.table in ORDERS && !element.matches(".handle") ? element.rows : null;
  const id = element.matches("button.vehicle") && element.textContent;
  return scenario.row("ambulances", id) ? { table: "ambulances", ids: [id] } : null;
}

function orderText(scenario, who, { table, ids }) {
  if (table === "scenes") return `Put ${who} at ${rowLabel(scenario.row(table, ids[0]))}`;
  if (table === "hospitals")
    return `Order: take ${who} to ${rowLabel(scenario.row(table, ids[0]))}`;
  return `Order: ${ids.length > 1 ? "a crew from here" : ids[0]} attends ${who}`;
}

async function giveOrder(scenario, casualties, { table, ids }) {
  let [id] = ids;
  if (ids.length > 1) {
    const crews = menu(
      "id",
      ids.map((one) => [one, rowLabel(scenario.row(table, one))]),
    );
    id = await ask("Which crew?", field("Crew", crews), "Give the order", (values) => values.id);
  }
  if (id) await scenario.change("casualties", casualties, { [TARGETS[table]]: id });
}

/** Every crew and hospital, since many share a station or lie out of view. */
function orderTray(scenario) {
  const chips = (table, content) =>
    el(
      "div",
      {},
      scenario.rows(table).map((row) =>
        Object.assign(el("span.chip", { "data-id": row.id }, content(row)), {
          rows: { table, ids: [row.id] },
        }),
      ),
    );
  return el(
    "div.tray",
    { "data-crowded": scenario.rows("ambulances").length > ROOMY_UNITS },
    el("h2", {}, "Drop here to give an order"),
    el("h3", {}, "To be taken to"),
    chips("hospitals", (row) => [el("i.hospital-sign", {}, "H"), row.cells.name ?? row.id]),
    el("h3", {}, "To be attended by"),
    chips("ambulances", (row) => [unitSign(row), row.id]),
  );
}
