// The report, the run sheets and the tables.

import { el } from "../../../report/static/core/dom.js";
import { address } from "../core/api.js";
import { openDialog } from "../widgets/dialog.js";
import { icon } from "../widgets/icons.js";

const OF_THE_PLAN = [
  [
    "report.html",
    "Report",
    "The map, the timeline and every list, in one file that opens offline.",
  ],
  ["run-sheets.html", "Run sheets", "A page for each crew and each hospital, to print."],
  ["casualties.csv", "Casualties", "Who is fetched by whom, where to and when."],
  ["stops.csv", "Stops", "Each stop of each unit."],
  ["routes.geojson", "Routes", "For QGIS and other GIS programs."],
  ["plan.json", "Plan", "For the command line."],
];
const OF_THE_INPUTS = [
  ["tables.xlsx", "Tables", "Casualties, units and hospitals, with your edits."],
];

export function openDownloads(scenario) {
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
      el("a.button", { href: url(), download: name }, icon("download"), name),
    );
  };
  const list = (files) => el("ul.entries.downloads", {}, files.map(entry));
  // The style sheet shows one or the other, as the plan comes and goes.
  openDialog("Download", [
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
