// What the map shows: the rows as they are now, with whatever the last plan says of each.

import { openIncident, TRIAGE } from "../../../report/static/core/incident.js";

const UNPLANNED = {
  casualties: () => ({ stranded: false, reported: 0, cleared: Infinity, stops: [] }),
  ambulances: ({ kind, cells }) => ({ kind, station: cells.station ?? "", stops: [] }),
  hospitals: ({ cells }) => ({
    beds: Number.isFinite(cells.beds) ? cells.beds : null,
    patients: [],
  }),
  scenes: () => ({ patients: [] }),
};

function noPlan({ start_min }) {
  return openIncident({
    start: start_min,
    casualties: [],
    ambulances: [],
    hospitals: [],
    pieces: [],
    ways: [],
  });
}

/** An incident as the report's layers take it. Each record also has its `table`. */
export function sketch(scenario) {
  const incident = scenario.plan?.incident ?? noPlan(scenario.state);
  const records = (table) =>
    scenario.rows(table).map((row) => {
      const record = scenario.planned(table, row.id) ?? UNPLANNED[table](row);
      const { id, at, street, cells } = row;
      const triage = TRIAGE.includes(cells.triage) && { triage: cells.triage };
      return Object.assign(
        record,
        { table, id, at, street, name: String(cells.name ?? "") },
        triage,
      );
    });
  let current = true;
  return Object.assign(Object.create(incident), {
    incident,
    casualties: records("casualties").filter((person) => person.triage),
    ambulances: records("ambulances"),
    hospitals: records("hospitals"),
    scenes: records("scenes"),
    zones: scenario.state.road_changes.map(({ kind, from_min }) => ({
      state: from_min ? "forecast" : kind === "closure" ? "closed" : "slowed",
    })),
    // A plan outlives its sketches, and must not go on calling those that have been replaced.
    on: (name, listener) => incident.on(name, (value) => current && listener(value)),
    retire: () => (current = false),
  });
}
