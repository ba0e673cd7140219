// Closing a street with a click. What would close is lit under the pointer.

import { colour, el } from "../../../report/static/core/dom.js";
import { latestOnly } from "../core/api.js";
import { positionOf } from "../map/joining.js";
import { button, input, segments } from "../widgets/controls.js";
import { notify, notifyOf, offer } from "../widgets/notices.js";

const REACH_PX = 24;
const BLOCK_RADIUS_M = 10; // on a map whose stretches have no ids

export function highlight(lines, latLngOf) {
  const style = {
    color: colour("queue"),
    weight: 9,
    opacity: 0.6,
    interactive: false,
    pmIgnore: true,
  };
  return L.polyline(
    lines.map((line) => line.map(latLngOf)),
    style,
  );
}

function stretchOf({ osm_way, joins: [lat, lon] }) {
  return osm_way === null ? { near: { lat, lon, radius_m: BLOCK_RADIUS_M } } : { osm_way };
}

/** For the time from which a closure is forecast to hold. */
export function closingTime(value = "", attributes = {}) {
  const title = "Minutes from the start, or a time of day. Crews may use the road until then.";
  return input("closes", value, { class: "time", placeholder: "the start", title, ...attributes });
}

export function closeStreet({ scenario, view: { map, latLngOf } }) {
  const layer = L.layerGroup().addTo(map);
  const closes = closingTime();
  let [extent, hovering] = ["stretch", false];
  const roadAt = async (latlng) => {
    const road = await scenario.get("road", positionOf(latlng));
    return map.project(latLngOf(road.joins)).distanceTo(map.project(latlng)) <= REACH_PX
      ? road
      : null;
  };
  const whole = (road) => extent === "street" && road.street;
  const light = latestOnly(roadAt, (road) => {
    layer.clearLayers();
    if (!road || !hovering) return;
    layer.addLayer(highlight(whole(road) ? road.street_lines : road.lines, latLngOf));
    const name = document.createTextNode(
      `${road.street || "Unnamed road"}${road.closed_by.length ? " (closed)" : ""}`,
    );
    layer.addLayer(
      L.tooltip({ direction: "top", offset: [0, -12] })
        .setLatLng(latLngOf(road.joins))
        .setContent(name),
    );
  });

  async function close(road) {
    if (!road) return notify("No street is there. Click on one, or zoom in.");
    if (road.closed_by.length && !whole(road))
      return notify("That is closed already. Reopen it under Roads.");
    layer.clearLayers();
    const op = { op: "road", closes: closes.value };
    if (whole(road)) return scenario.edit([{ ...op, street: road.street }]);
    if (!(await scenario.edit([{ ...op, ...stretchOf(road) }])) || !road.other_side) return;
    const [lat, lon] = road.other_side;
    const other = await scenario.get("road", { lat, lon });
    if (other.closed_by.length) return;
    const closeOther = () =>
      scenario.edit([{ ...op, ...stretchOf(other) }]).then(() => notice.remove());
    const notice = offer(
      `${road.street || "This road"} is divided, and its other carriageway is still open.`,
      button("Close that too", closeOther),
    );
  }

  return {
    hint: "Click a street to close",
    options: [
      segments(
        "extent",
        "How much of it",
        [
          ["stretch", "This stretch"],
          ["street", "The whole street"],
        ],
        extent,
        (value) => (extent = value),
      ),
      el("label.beside", {}, "From", closes),
    ],
    click: ({ latlng }) => roadAt(latlng).then(close).catch(notifyOf),
    hover(latlng) {
      hovering = Boolean(latlng);
      if (hovering) light(latlng);
      else layer.clearLayers();
    },
    leave: () => layer.remove(),
  };
}
