// `?s=PATH` is a scenario's page. Any other address is the list of incidents.

import { el, setChildren } from "../../report/static/core/dom.js";
import { openScenario } from "./core/scenario.js";
import { drawHome } from "./home/home.js";
import { drawScenario } from "./layout/layout.js";
import { problemList } from "./widgets/problems.js";

const app = document.getElementById("app");
const path = new URLSearchParams(location.search).get("s");

try {
  if (path) drawScenario(app, await openScenario(path));
  else await drawHome(app);
} catch (failure) {
  if (!failure.errors) throw failure;
  setChildren(
    app,
    el(
      "main.home",
      {},
      el("h1", {}, path ? `${path} cannot be opened` : "The folder cannot be read"),
      problemList(failure.errors),
      el("p", {}, el("a", { href: "./" }, "Back to the list of incidents")),
    ),
  );
}

// The Back button would otherwise bring back a page that has stopped listening to the server.
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
