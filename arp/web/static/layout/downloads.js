// The report, the run sheets, the tables, and the whole incident.

import { el, setChildren } from "../../../report/static/core/dom.js";
import { address } from "../core/api.js";
import { openDialog } from "../widgets/dialog.js";
import { icon } from "../widgets/icons.js";
import { problemList } from "../widgets/problems.js";

const KEPT_MS = 60_000; // for the browser to save a file that has been fetched
const OF_THE_PLAN = [
  [
    "report.html",
    "Report",
    "The map, the timeline and every list, in one file that opens offline.",
  ],
  ["run-sheets.html", "Run sheets", "A page for each crew and each hospital, to print."],
  ["casualties.csv", "Casualties", "Who is fetched by whom, where to and when."],
  ["stops.csv", "Stops", "Each stop of each unit."],
  [
    "loading-sheet.csv",
    "Loading sheet",
    "Who leaves each scene when, in which vehicle, for where.",
  ],
  ["routes.geojson", "Routes", "For QGIS and other GIS programs."],
  ["plan.json", "Plan", "For the command line."],
];
const OF_THE_INPUTS = [
  ["tables.xlsx", "Tables", "Casualties, units and hospitals, with your edits."],
  [
    "incident.zip",
    "The whole incident",
    "With its map, what-ifs, exercise and studies. A colleague drops it on their first page.",
  ],
];

export function openDownloads(scenario) {
  const refusal = el("div", { role: "alert" });
  const entry = ([name, title, about]) => {
    const url = (view) => address(`download/${name}`, { s: scenario.path, view });
    return el(
      "li",
      {},
      el("div", {}, el("b", {}, title), el("p.quiet", {}, about)),
      name.endsWith(".html") &&
        el(
          "a",
          { href: url(1), target: "_blank", rel: "noopener", "aria-label": `View ${name}` },
          "View",
        ),
      el(
        "a.button",
        { href: url(), download: name, click: (event) => save(event, refusal) },
        icon("download"),
        name,
      ),
    );
  };
  const applies = ([name]) => name !== "loading-sheet.csv" || scenario.plan?.summary.scenes.length;
  const list = (files) => el("ul.entries.downloads", {}, files.filter(applies).map(entry));
  // The style sheet shows one or the other, as the plan comes and goes.
  openDialog("Download", [
    refusal,
    el("div.with-plan", {}, list(OF_THE_PLAN)),
    el(
      "p.without-plan",
      {},
      "The report and the run sheets are offered here once the plan is up to date.",
    ),
    list(OF_THE_INPUTS),
    el(
      "p.note",
      {},
      "These files hold every name and note of the casualty table. Share them with care.",
    ),
  ]);
}

/** The file is fetched first, since a browser does not say why a link's download has failed. */
async function save(event, refusal) {
  event.preventDefault();
  const { href, download } = event.currentTarget;
  refusal.replaceChildren();
  const response = await fetch(href).catch(() => null);
  if (!response?.ok) {
    const errors = (await response?.json())?.errors ?? [{ message: "ambroute does not answer" }];
    setChildren(refusal, el("b", {}, `${download} cannot be made yet.`), problemList(errors));
    refusal.scrollIntoView({ block: "nearest" });
    return;
  }
  const file = URL.createObjectURL(await response.blob());
  el("a", { href: file, download }).click();
  setTimeout(() => URL.revokeObjectURL(file), KEPT_MS);
}
