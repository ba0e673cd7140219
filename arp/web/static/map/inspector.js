// A card over the map for the selected rows: what the plan does for them, and what can be done.

import { careOf, hospitalDetails, waitOf, workOf } from "../../../report/static/core/details.js";
import { counted, el, mark, unitSign } from "../../../report/static/core/dom.js";
import { TRIAGE } from "../../../report/static/core/incident.js";
import { whyDetails } from "../../../report/static/core/why.js";
import { capital, problemsOf, rowLabel, TABLES } from "../core/words.js";
import { button, closeButton, field, input, menu, redraw, segments } from "../widgets/controls.js";
import { problemList } from "../widgets/problems.js";
import { ORDERS, takesOrders } from "./dragging.js";
import { joinText } from "./joining.js";

const MOST_LISTED = 40;
const MIXED = "\n"; // no id

export function triageOptions() {
  return TRIAGE.map((triage) => [triage, [el(`i.mark.${triage}`), capital(triage)]]);
}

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
    const title =
      rows.length > 1
        ? counted(rows.length, one, many)
        : [signOf(table, rows[0]), rowLabel(rows[0])];
    redraw(
      head,
      el("h3", {}, title),
      closeButton(() => scenario.select(null)),
    );
    showOutcome();
    redraw(actions, controlsOf(scenario, table, rows), buttonsOf(scenario, table, rows));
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
  if (rows.length > 1) return [problemList(problems), members(scenario, view, table, rows)];
  const [{ id, at, joins, street, kind }] = rows;
  const record = scenario.planned(table, id);
  return [
    problemList(problems),
    record && el("div.of-plan", {}, planned(scenario.plan.incident, table, record)),
    at &&
      joins &&
      kind !== "helicopter" &&
      el("p.quiet", {}, joinText(street, L.latLng(at).distanceTo(joins))),
  ];
}

function planned(incident, table, record) {
  if (table === "hospitals") return hospitalDetails(incident, record);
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

function controlsOf(scenario, table, rows) {
  const ids = rows.map((row) => row.id);
  const set = (name, value) => scenario.change(table, ids, { [name]: value });
  const change = ({ target }) => target.value !== MIXED && set(target.name, target.value);
  const shared = (name) => {
    const values = new Set(rows.map((row) => String(row.cells[name] ?? "")));
    return values.size === 1 ? [...values][0] : MIXED;
  };
  const cell = (name, title, placeholder) =>
    field(
      title,
      input(name, shared(name).trim(), {
        change,
        placeholder: shared(name) === MIXED ? "various" : placeholder,
      }),
    );
  if (table === "hospitals")
    return el(
      "div.row",
      {},
      cell("beds", "Free beds", "no limit"),
      cell("bays", "Bays", "no limit"),
    );
  if (table === "ambulances")
    return el(
      "div.row",
      {},
      cell("capacity", "Patients at once", "1"),
      cell("skills", "Skills", "none"),
    );
  const order = (title, among) => {
    const options = scenario.rows(among).map((row) => [row.id, rowLabel(row)]);
    const now = shared(ORDERS[among]);
    const first = [...(now === MIXED ? [[MIXED, "Various"]] : []), ["", "No order"]];
    return field(title, menu(ORDERS[among], [...first, ...options], now, { change }));
  };
  return [
    segments("triage", "Triage", triageOptions(), shared("triage"), (triage) =>
      set("triage", triage),
    ),
    takesOrders(scenario, table, ids) &&
      el(
        "div.row",
        {},
        order("Ordered crew", "ambulances"),
        order("Ordered hospital", "hospitals"),
      ),
  ];
}

function buttonsOf(scenario, table, rows) {
  const ids = rows.map((row) => row.id);
  return el(
    "div.actions",
    {},
    scenario.state.on_roads && button("Move", () => scenario.emit("tool", "move")),
    button("Show in table", () => scenario.emit("tab", table)),
    button(ids.length > 1 ? `Remove ${ids.length}` : "Remove", () =>
      scenario.edit([{ op: "remove", table, ids }]),
    ),
  );
}
