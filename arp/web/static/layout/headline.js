// Always in view: how people fare, what the last edit did to them, and whether the search is on.

import { counted, el, mark, setChildren } from "../../../report/static/core/dom.js";
import { problemText, sentence } from "../core/words.js";
import { button } from "../widgets/controls.js";
import { notifyOf } from "../widgets/notices.js";
import { placeOf } from "../widgets/problems.js";

const LONGER_S = 30;
const DOING = {
  saving: "Saving…",
  queued: "Waiting its turn…",
  preparing: "Preparing…",
  searching: "Improving the plan…",
  drawing: "Drawing the plan…",
};

/** The tables that must have a row before there is anything to plan. */
function lacking(scenario) {
  return ["casualties", "ambulances"].filter((table) => !scenario.rows(table).length);
}

export function headline(scenario) {
  const [title, detail, classes] = [el("h2"), el("p"), el("ul.class-counts")];
  const [doing, progress] = [el("span"), el("progress", { max: 1, "aria-label": "The search" })];
  const countedFrom = el("small.quiet");
  const control = button("", () => act(), { id: "search" });
  const element = el(
    "section",
    { id: "headline", "aria-label": "Headline" },
    el("div.said", { role: "status" }, title, detail),
    el("div.counts", {}, classes, countedFrom),
    el("div.searching", {}, el("div", {}, doing, progress), control),
  );
  let [act, said] = [null, null];

  function update() {
    const { plan, stale, status, saving, online } = scenario;
    const search = saving ? "saving" : online ? phaseOf(status, plan) : "idle";
    const busy = search in DOING;
    const words = wordsOf(scenario, busy);
    if (said !== JSON.stringify(words)) {
      said = JSON.stringify(words);
      element.className = `verdict ${words.tone}`;
      setChildren(title, words.stale && el("span.tag.stale", {}, "Stale"), words.title);
      detail.textContent = words.detail;
      [title.title, detail.title] = [words.title, words.detail];
    }
    const rest = !plan || stale ? "" : status?.search.stopped ? "Stopped early" : "Up to date";
    doing.textContent = DOING[search] ?? rest;
    progress.hidden = !busy;
    if (search === "searching") progress.value = status.search.progress;
    else progress.removeAttribute("value");
    control.textContent = busy ? "Stop" : plan && !stale ? "Search longer" : "Solve";
    control.title =
      control.textContent === "Search longer" ? `For ${LONGER_S} s, from this plan` : "";
    // Orders that have been given are not searched again.
    control.hidden =
      !busy && !!plan && !stale && !!(scenario.state.exercise || scenario.state.closed);
    control.disabled = !online || (!busy && !scenario.solvable);
    act = () =>
      busy
        ? scenario.post("stop").catch(notifyOf)
        : scenario.solve(plan && !stale ? { time_limit: LONGER_S } : {});
    Object.assign(document.body.dataset, {
      search,
      plan: plan ? (stale ? "stale" : "current") : "none",
    });
  }
  scenario.on("plan", () => {
    const { summary, counted_from } = scenario.plan;
    setChildren(classes, summary.classes.map(classCount));
    countedFrom.textContent = summary.classes.length ? counted_from : "";
  });
  scenario.on("state status", update);
  update();
  return element;
}

/** A search has not ended for the reader until its last plan is on screen. */
function phaseOf(status, plan) {
  if (!status) return "preparing";
  const behind = status.plan && status.plan.serial !== plan?.serial;
  return status.search.state === "idle" && behind ? "drawing" : status.search.state;
}

function wordsOf(scenario, busy) {
  const { plan, stale, state, status, online } = scenario;
  const trouble = (title, detail) => ({ title, detail, tone: "reds-late", stale: false });
  const old = plan && stale && plan.summary.casualties ? " The plan shown is stale." : "";
  if (!online) {
    return trouble(
      "ambroute does not answer",
      "Saved edits are kept. If it has been stopped, start it again and open the new address.",
    );
  }

  if (lacking(scenario).length && !state.errors.length) {
    const what = lacking(scenario).join(" and ");
    return {
      title: `Add ${what} to get a plan`,
      detail: `Click them onto the map, or drop a spreadsheet.${old}`,
      tone: "neutral",
    };
  }
  const errors = state.errors.length || busy ? state.errors : (status?.search.errors ?? []);
  // With one choice, such as leaving out a row with no position, mending comes first.
  if (errors.length && errors.every((one) => one.choices?.length > 1)) {
    return trouble(
      `Answer ${counted(errors.length, "question")} to get a ${old && "new "}plan`,
      `${sentence(errors[0].message)} Choose an answer under Plan.${old}`,
    );
  }
  if (state.errors.length) {
    const [first] = state.errors;
    const where = placeOf(first) && `${placeOf(first)}: `;
    return trouble(
      `Mend ${counted(state.errors.length, "error")} to get a ${old && "new "}plan`,
      `${where}${problemText(first)}${old}`,
    );
  }
  if (!busy && status?.search.errors.length) {
    return trouble("No plan could be made", problemText(status.search.errors[0]) + old);
  }
  if (!plan) {
    const coming = busy || status?.plan;
    const detail = coming ? (status?.search.note ?? "") : "Press Solve.";
    return { title: coming ? "Making a plan…" : "No plan yet", detail, tone: "neutral" };
  }
  if (stale) {
    const next =
      busy || !status?.plan?.stale
        ? status?.search.note || "A new one is on its way."
        : "Press Solve for a new one.";
    return {
      title: plan.verdict,
      detail: `This plan is from before the last change. ${next}`,
      tone: "neutral",
      stale,
    };
  }
  if (state.closed)
    return { title: plan.verdict, detail: problemText(state.closed), tone: plan.tone };
  const detail = plan.changes
    ? `${plan.changes.since} — ${plan.changes.text}`
    : "Change anything on the map or in the tables, and the plan follows.";
  return { title: plan.verdict, detail, tone: plan.tone };
}

function classCount({ triage, total, served, within_target, target_min }) {
  const timed = target_min !== null;
  return el(
    "li",
    {},
    el("b", {}, mark(triage), ` ${timed ? within_target : served} of ${total}`),
    el("span", {}, `${triage}s ${timed ? "in time" : "served"}`),
  );
}
