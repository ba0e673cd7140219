// The first visit: the folder's own scenarios, the bundled incidents, and a new one.

import { counted, el, setChildren } from "../../../report/static/core/dom.js";
import { get, pageOf, post } from "../core/api.js";
import { plain } from "../core/words.js";
import { field, form, input } from "../widgets/controls.js";
import { acceptDrops, fileButton } from "../widgets/dropping.js";
import { notifyOf } from "../widgets/notices.js";
import { ownIncidents } from "./incidents.js";
import { startFromFiles, startFromPlace } from "./starting.js";

export async function drawHome(app) {
  const home = await get("home");
  setChildren(
    app,
    el(
      "header.topbar",
      {},
      el("span.brand", {}, el("img", { src: "web/static/icon.svg", alt: "" }), "ambroute"),
    ),
    el(
      "main.home",
      {},
      el(
        "div",
        {},
        el("h1", {}, "Who goes where, when there are more casualties than ambulances"),
        el("p.quiet", {}, "Open an incident, change it on the map, and watch the plan follow."),
      ),
      home.scenarios.length > 0 && section("Your incidents", ownIncidents(home.scenarios)),
      section("Try an example", el("div.choices", {}, home.examples.map(example))),
      section("Start your own", el("div.choices.two", {}, fromMap(), fromPlace(), fromColleague())),
    ),
    el(
      "footer",
      {},
      el("p", {}, "Your files stay on this computer, in ", el("code", {}, home.folder)),
      el(
        "p",
        {},
        `ambroute ${home.version} is for planning and exercises. It makes no clinical decision.`,
      ),
    ),
  );
  acceptDrops("Drop a map, or the zip or the files of an incident", startFromFiles);
}

function section(title, content) {
  return el("section", {}, el("h2", {}, title), content);
}

function example({ id, name, about, casualties }) {
  let opening = false;
  const click = async () => {
    if (opening) return;
    opening = true;
    await post("examples", {}, { id }).then(({ path }) => location.assign(pageOf(path)), notifyOf);
    opening = false;
  };
  return el(
    "button.card.example",
    { type: "button", "data-example": id, click },
    el("b", {}, name),
    el("span.quiet", {}, plain(about)),
    el(
      "span.go",
      {},
      el("span.quiet", {}, counted(casualties, "casualty", "casualties")),
      "Open a copy",
    ),
  );
}

function fromFile(title, about, action, kind) {
  return el(
    "div.card.drop-here",
    {},
    el("h3", {}, title),
    el("p.quiet", {}, about),
    el(
      "div",
      {},
      fileButton(action, (file) => startFromFiles([file]), kind),
    ),
  );
}

function fromMap() {
  const about =
    "Drop an OpenStreetMap extract (.osm.pbf or .osm) or a layer of roads here. It needs no internet.";
  return fromFile("From a map file", about, "Choose a map file", "primary");
}

function fromColleague() {
  const about =
    "Drop the zip of an incident here, or a scenario file together with its tables and its map.";
  return fromFile("From a colleague", about, "Choose a zip", "");
}

function fromPlace() {
  const place = input("place", "", { required: "", placeholder: "Coquimbo, Chile" });
  return el(
    "div.card",
    {},
    el("h3", {}, "From a place name"),
    form(
      field(
        "Town and country",
        place,
        "The name is sent to OpenStreetMap, which sends back the roads.",
      ),
      "Download its roads",
      (values) => startFromPlace(values.place),
      { kind: "" },
    ),
  );
}
