// A study under way, with its progress and a way to cancel it, and then its saved answer.

import { el } from "../../../report/static/core/dom.js";
import { get, latestOnly, post } from "../core/api.js";
import { plain } from "../core/words.js";
import { button, redraw } from "../widgets/controls.js";
import { openDialog } from "../widgets/dialog.js";
import { notifyOf } from "../widgets/notices.js";
import { problemList } from "../widgets/problems.js";

/** Shows the latest study of this `kind` of the scenario at `path`. Its page opens under `title`. */
export function jobView(scenario, panel, title, kind, path = scenario.path) {
  const [running, saved] = [el("div.job"), el("div.job")];
  const [progress, note] = [el("progress", { max: 1, "aria-label": title }), el("span.quiet")];
  const latestJob = () =>
    scenario.status?.jobs.findLast((job) => job.kind === kind && job.scenario === path);
  let [jobShown, asked, answerShown] = [null, null, null];

  const showJob = (job) => {
    if (job.progress) progress.value = job.progress;
    else progress.removeAttribute("value");
    note.textContent = job.state === "queued" ? "Waiting its turn…" : job.note || "Working…";
    const phase = ["queued", "running"].includes(job.state) ? "busy" : job.state;
    if (jobShown === `${job.id} ${phase}`) return;
    jobShown = `${job.id} ${phase}`;
    const cancel = () => post(`jobs/${job.id}/cancel`).catch(notifyOf);
    running.dataset.state = phase;
    saved.hidden = phase === "busy";
    redraw(
      running,
      phase === "busy" &&
        el("div.under-way", {}, el("div", {}, note, progress), button("Cancel", cancel)),
      phase === "cancelled" && el("p.quiet", { role: "status" }, "Cancelled."),
      phase === "failed" && el("div", { role: "alert" }, problemList(job.errors)),
    );
    if (phase === "busy") running.scrollIntoView({ block: "nearest" });
  };
  const showAnswer = (reply) => {
    if (!reply || answerShown === JSON.stringify(reply)) return;
    answerShown = JSON.stringify(reply);
    const { result } = reply;
    const stale = el("span.tag.stale", {}, "Stale");
    redraw(
      saved,
      result?.stale && el("p.note", {}, stale, "What this was worked out from has changed since."),
      result && answerOf(title, result),
    );
  };
  const fetchAnswer = latestOnly(() => get("answer", { s: path, kind }), showAnswer);

  panel.follow("status", () => {
    const [job, { status }] = [latestJob(), scenario];
    if (job) showJob(job);
    const reasons = [jobShown, status?.workspace, kind === "stress" && status?.plan?.serial].join();
    if (reasons !== asked) fetchAnswer();
    asked = reasons;
  });
  addEventListener("focus", () => fetchAnswer()); // another program may have changed a what-if
  return [running, saved];
}

function answerOf(title, { answer, page, files }) {
  const open = () => openDialog(title, el("iframe", { src: page, title }), "wide");
  return el(
    "div.result",
    {},
    el("div", { role: "status" }, answer.split("\n\n").map(passage)),
    page &&
      el(
        "div.actions",
        {},
        button("See it in full", open),
        el("a", { href: page, target: "_blank", rel: "noopener" }, "In a new tab, to print"),
      ),
    el(
      "details",
      {},
      el("summary", {}, "Files"),
      el(
        "div.actions",
        {},
        files.map(({ name, url }) => el("a", { href: url, download: name }, name)),
      ),
    ),
  );
}

/** Some lines of an answer. Those that the terminal would align in columns become a table. */
function passage(text) {
  const lines = text.split("\n").filter(Boolean);
  const rows = lines.map((line) => line.trim().split(/ {3,}/));
  if (!rows.every((cells) => cells.length > 1)) {
    return lines.map((line) => el(/^\s/.test(line) ? "p.indented" : "p", {}, plain(line.trim())));
  }
  const row = (tag, cells) =>
    el(
      "tr",
      {},
      cells.map((cell, k) => el(k ? `${tag}.number` : tag, {}, cell)),
    );
  return el(
    "table",
    {},
    el("thead", {}, row("th", rows[0])),
    el(
      "tbody",
      {},
      rows.slice(1).map((cells) => row("td", cells)),
    ),
  );
}
