// Drawing an area, to close or slow its roads or to scatter casualties over it.

import { colour, el, mark } from "../../../report/static/core/dom.js";
import { capital } from "../core/words.js";
import { positionOf } from "../map/joining.js";
import { button, field, IN_FORM, input, number, segments } from "../widgets/controls.js";
import { ask } from "../widgets/dialog.js";
import { notify } from "../widgets/notices.js";
import { closingTime } from "./closing.js";

const MIX = { red: 20, yellow: 30, green: 50 };

/** A tool that draws a polygon with Geoman, and shows it until `use(corners)` has settled. */
function drawing({ view: { map }, done, again }, hint, use) {
  const style = { color: colour("queue"), weight: 3 };
  let outline = null;
  const onStart = ({ workingLayer }) => (outline = workingLayer);
  const onCreate = ({ layer }) => {
    layer.remove();
    finish(layer.getLatLngs()[0]);
  };
  async function finish(corners) {
    if (corners.length < 3) return notify("An area needs three corners or more.");
    done();
    const shown = L.polygon(corners, { ...style, interactive: false }).addTo(map);
    await use(corners.map(positionOf).map(({ lat, lon }) => [lat, lon]));
    shown.remove();
  }
  map.on("pm:drawstart", onStart).on("pm:create", onCreate);
  map.pm.enableDraw("Polygon", {
    snappable: false,
    tooltips: false,
    allowSelfIntersection: false,
    templineStyle: style,
    hintlineStyle: { ...style, dashArray: [5, 5] },
  });
  return {
    hint,
    options: button("Finish", () => finish(outline.getLatLngs()), { kind: "primary" }),
    exit: "Cancel",
    // With no corner left, Geoman would stop drawing.
    undo: () =>
      outline.getLatLngs().length > 1 ? map.pm.Draw.Polygon._removeLastVertex() : again(),
    leave: () => map.off("pm:drawstart", onStart).off("pm:create", onCreate).pm.disableDraw(),
  };
}

export function factorField() {
  return field(
    "Drives take this many times as long",
    number("factor", 2, { min: 1.05, step: "any" }),
  );
}

export function closeArea(hand) {
  return drawing(hand, "Click the corners of the area to close or slow", (area) => {
    const factor = el("fieldset.if-enabled", { disabled: "" }, factorField());
    const help = "Optional. With a time it is a forecast, and crews may use its roads until then.";
    const closes = el("fieldset.if-enabled", {}, field("Closed from", closingTime(), help));
    const kinds = [
      ["closed", "Closed"],
      ["slowed", "Slowed"],
    ];
    const fields = [
      segments(
        "kind",
        "Its roads are",
        kinds,
        "closed",
        (kind) => ([factor.disabled, closes.disabled] = [kind === "closed", kind !== "closed"]),
      ),
      factor,
      closes,
      field(
        "Name",
        input("name", "", { placeholder: "Flood" }),
        "Optional. It is shown in the list of roads and in the report.",
      ),
    ];
    return ask("The roads in this area are", fields, "Apply", (values) => {
      const op = {
        op: "road",
        area,
        name: values.name || undefined,
        factor: values.factor && Number(values.factor),
        closes: values.closes,
      };
      return hand.scenario.edit([op], IN_FORM);
    });
  });
}

export function scatter(hand) {
  return drawing(hand, "Click the corners of the area to scatter casualties over", (area) => {
    const share = ([triage, percent]) =>
      field([mark(triage), ` ${capital(triage)}, %`], number(triage, percent, { max: 100 }));
    const fields = [
      el(
        "div.row",
        {},
        field(
          "How many",
          number("count", 30, { min: 1, max: 5000 }),
          "They are invented, and marked so.",
        ),
        field(
          "Scenes",
          number("scenes", 1, { max: 500 }),
          "With 0 they are spread along the area's roads.",
        ),
      ),
      el("div.row", {}, Object.entries(MIX).map(share)),
      el(
        "p.note",
        {},
        "A scene needs five people. Its teams and loading bays are guessed: correct them on its card.",
      ),
    ];
    return ask("Scatter exercise casualties", fields, "Scatter", (values) => {
      const mix = Object.fromEntries(
        Object.keys(MIX).map((triage) => [triage, Number(values[triage])]),
      );
      return hand.scenario.edit(
        [{ op: "scatter", area, count: Number(values.count), scenes: Number(values.scenes), mix }],
        IN_FORM,
      );
    });
  });
}
