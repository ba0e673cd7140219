// Keeping up with the server: the search's progress, better plans, and changes made elsewhere.

import { openIncident } from "../../../report/static/core/incident.js";
import { pause, pointerReleased } from "./api.js";
import { TABLES } from "./words.js";

const RETRY_MS = 2000;

export async function follow(scenario) {
  const fetchPlan = planFetcher(scenario);
  const review = () => {
    const { status, state, plan, saving } = scenario;
    if (status && !saving) {
      if (status.revision !== state.revision) scenario.refresh().catch(() => {});
      const onScreen = status.plan?.serial === plan?.serial;
      if (status.plan?.stale) scenario.stale = true;
      else if (onScreen && status.revision === state.revision) scenario.stale = false;
      if (!onScreen && status.plan) fetchPlan(review);
    }
    scenario.emit("status");
  };
  scenario.on("saved", review);

  for (let seen = null; ; ) {
    const edits = scenario.saving ? null : scenario.edits;
    const status = await scenario.get("status", { seen }).catch(() => null);
    scenario.online = status !== null;
    if (status) {
      const needsPlan = (!status.plan || status.plan.stale) && status.search.state === "idle";
      if (seen === null && needsPlan && scenario.solvable) scenario.solve();
      // An answer that crossed with an edit may be older than the edit's own.
      const crossed = edits !== scenario.edits && status.revision !== scenario.state.revision;
      if (!crossed || scenario.saving) scenario.status = status;
      if (crossed && !scenario.saving) scenario.refresh().catch(() => {});
      seen = status.tag;
    }
    review();
    if (!status) await pause(RETRY_MS);
  }
}

/** Fetches one plan at a time, and rests after each, so that a large one leaves the page usable. */
function planFetcher(scenario) {
  let busy = false;
  return async (then) => {
    if (busy) return;
    busy = true;
    const { edits } = scenario;
    const plan = await scenario.get("plan").catch(() => null);
    await pointerReleased();
    const began = performance.now();
    if (plan) {
      scenario.plan = opened(plan);
      scenario.stale = plan.stale || edits !== scenario.edits;
      scenario.emit("plan");
      scenario.emit("status");
    }
    const rest = scenario.stale ? 0 : 3 * (performance.now() - began);
    await pause(plan ? rest : RETRY_MS);
    busy = false;
    then();
  };
}

function opened(plan) {
  const incident = openIncident(plan.incident);
  const byId = (table) => [
    table,
    new Map((incident[table] ?? []).map((record) => [record.id, record])),
  ];
  return { ...plan, incident, records: Object.fromEntries(Object.keys(TABLES).map(byId)) };
}
