// A scenario's page: the headline, the panels and the map.

import { el, setChildren } from "../../../report/static/core/dom.js";
import { follow } from "../core/following.js";
import { startFromFiles } from "../home/starting.js";
import { drawMap } from "../map/map.js";
import { exercisePanel } from "../panels/exercise.js";
import { planPanel } from "../panels/plan.js";
import { roadsPanel } from "../panels/roads.js";
import { studiesPanel } from "../panels/studies.js";
import { timelinePanel } from "../panels/timeline.js";
import { whatIfsPanel } from "../panels/whatifs.js";
import { importFile } from "../reading/importing.js";
import { tablePanel } from "../tables/panel.js";
import { acceptDrops } from "../widgets/dropping.js";
import { clearFailure } from "../widgets/notices.js";
import { headline } from "./headline.js";
import { splitter, tabs } from "./tabs.js";
import { topbar } from "./topbar.js";

const PANELS = [
  { name: "plan", title: "Plan", sign: "plan", draw: planPanel },
  { name: "casualties", title: "Casualties", sign: "casualty", draw: tablePanel },
  { name: "scenes", title: "Scenes", sign: "scene", draw: tablePanel },
  { name: "ambulances", title: "Units", sign: "ambulance", draw: tablePanel },
  { name: "hospitals", title: "Hospitals", sign: "hospital", draw: tablePanel },
  { name: "roads", title: "Roads", sign: "roads", draw: roadsPanel },
  { name: "timeline", title: "Timeline", sign: "timeline", draw: timelinePanel },
  { name: "whatifs", title: "What-ifs", sign: "whatifs", draw: whatIfsPanel },
  { name: "studies", title: "Studies", sign: "studies", draw: studiesPanel },
  { name: "exercise", title: "Exercise", sign: "exercise", draw: exercisePanel },
];

export function drawScenario(app, scenario) {
  const mapSide = el("section.map-side", { "aria-label": "Map" });
  const { rail, panels, showFirst } = tabs(scenario, PANELS);
  const layout = el("div.layout", { role: "main" }, rail, panels);
  layout.append(splitter(layout, panels), mapSide);
  app.className = "scenario-open";
  setChildren(app, topbar(scenario), headline(scenario), layout);
  drawMap(mapSide, scenario);
  showFirst();

  acceptDrops("Drop a spreadsheet of casualties, units or hospitals", async (files) => {
    const isIncident = files.length > 1 && files.some((file) => /\.toml$/i.test(file.name));
    if (isIncident) return startFromFiles(files);
    for (const file of files) await importFile(scenario, file);
  });
  addEventListener("keydown", (event) => undoKeys(event, scenario));
  addEventListener("beforeunload", (event) => scenario.saving && event.preventDefault());
  scenario.on("status", () => scenario.saving && clearFailure());
  window.scenario = scenario; // for the browser's console, and for the benchmark
  follow(scenario);
}

/** A field that is being typed in keeps its own undo. */
function undoKeys(event, scenario) {
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return;
  if (event.target.closest("input:not([type=radio], [type=checkbox], [type=range]), dialog"))
    return;
  event.preventDefault();
  scenario.step(key === "y" || event.shiftKey ? "redo" : "undo");
}
