// A card over the map for the selected rows: what the plan does for them, and what can be done.

import {
  careOf,
  hospitalDetails,
  sceneDetails,
  waitOf,
  workOf,
} from "../../../report/static/core/details.js";
import { counted, el, mark, unitSign } from "../../../report/static/core/dom.js";
import { TRIAGE } from "../../../report/static/core/incident.js";
import { whyDetails } from "../../../report/static/core/why.js";
import { capital, isInvented, problemsOf, rowLabel, TABLES } from "../core/words.js";
import { button, closeButton, redraw } from "../widgets/controls.js";
import { problemList } from "../widgets/problems.js";
import { buttonsOf, fieldsOf, guessesOf } from "./fields.js";
import { joinText } from "./joining.js";

const MOST_LISTED = 40;
const EMPTY_SCENE = "Add casualties here, or drag some onto the scene.";

export function inspector(scenario, view) {
  // Three parts, so that a better plan does not redraw a menu that is open.
  const [head, outcome, actions] = [el("header"), el("div.outcome"), el("div.stack")];
  const card = el(
    "aside.inspector",
    { hidden: "", "aria-label": "Selection" },
    head,
    outcome,
    actions,
  );
  const chosen = () => {
    const { table, ids } = scenario.selection;
    return [table, ids.map((id) => scenario.row(table, id))];
  };
  const showOutcome = () =>
    scenario.selection && redraw(outcome, outcomeOf(scenario, view, ...chosen()));
  const show = () => {
    if (!scenario.selection && card.contains(document.activeElement))
      view.map.getContainer().focus();
    card.hidden = !scenario.selection;
    if (card.hidden) return;
    const [table, rows] = chosen();
    const { one, many } = TABLES[table];
    const invented = rows.filter(isInvented).length;
    const title =
      rows.length > 1
        ? counted(rows.length, one, many)
        : [signOf(table, rows[0]), rowLabel(rows[0])];
    redraw(
      head,
      el(
        "h3",
        {},
        title,
        " ",
        invented > 0 &&
          el("span.tag.unreal", {}, invented < rows.length && `${invented} `, "invented"),
      ),
      closeButton(() => scenario.select(null)),
    );
    showOutcome();
    redraw(
      actions,
      fieldsOf(scenario, table, rows),
      guessesOf(scenario, table, rows),
      buttonsOf(scenario, table, rows),
    );
  };
  scenario.on("selection", () => {
    // A field of the rows that were selected must not be kept for these.
    if (actions.contains(document.activeElement)) view.map.getContainer().focus();
    show();
  });
  scenario.on("state", show);
  scenario.on("plan", showOutcome);
  return card;
}

function signOf(table, row) {
  if (table === "ambulances") return unitSign(row);
  return TRIAGE.includes(row.cells.triage) && [mark(row.cells.triage), " "];
}

function outcomeOf(scenario, view, table, rows) {
  const ids = new Set(rows.map((row) => row.id));
  const problems = problemsOf(scenario.state, table).filter((one) =>
    one.ids.some((id) => ids.has(id)),
  );
  const faults = problemList(problems, { edit: (ops) => scenario.edit(ops) });
  if (rows.length > 1) return [faults, members(scenario, view, table, rows)];
  const [{ id, at, joins, street, kind }] = rows;
  const record = scenario.planned(table, id);
  return [
    faults,
    table === "scenes" && !scenario.peopleAt(id).length && el("p.quiet", {}, EMPTY_SCENE),
    record && el("div.of-plan", {}, planned(scenario.plan.incident, table, record)),
    at &&
      joins &&
      kind !== "helicopter" &&
      el("p.quiet", {}, joinText(street, L.latLng(at).distanceTo(joins))),
  ];
}

function planned(incident, table, record) {
  if (table === "hospitals") return hospitalDetails(incident, record);
  if (table === "scenes") return sceneDetails(incident, record);
  if (table === "ambulances") {
    const route = button("Show its route", () => incident.select(record), { kind: "link" });
    return [`${capital(workOf(incident, record))}. `, record.stops.length > 0 && route];
  }
  const wait = waitOf(incident, record);
  return [
    el("p", {}, careOf(incident, record)),
    wait && el("p.quiet", {}, "Time to care: ", wait),
    whyDetails(incident, record),
  ];
}

function members(scenario, { map, latLngOf }, table, rows) {
  const bounds = L.latLngBounds(rows.filter((row) => row.at).map((row) => latLngOf(row.at)));
  const apart = bounds.isValid() && !bounds.getNorthEast().equals(bounds.getSouthWest());
  const zoom = () =>
    map.fitBounds(bounds, {
      paddingTopLeft: [70, 70],
      paddingBottomRight: [Math.min(380, map.getSize().x / 2), 70],
      maxZoom: 18,
    });
  const member = (row) =>
    button([signOf(table, row), row.id], () => scenario.select(table, [row.id], "map"), {
      kind: "chip",
      title: rowLabel(row),
    });
  return el(
    "div.members",
    {},
    rows.slice(0, MOST_LISTED).map(member),
    rows.length > MOST_LISTED && el("span.quiet", {}, `and ${rows.length - MOST_LISTED} more`),
    apart && button("Zoom in", zoom, { kind: "link" }),
  );
}
