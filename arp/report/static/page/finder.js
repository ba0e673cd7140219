// The list of casualties, to look someone up in.

import { careOf, idAndName, marksOf, notesOf, streetOf, waitOf } from "../core/details.js";
import { counted, el, mark, setChildren, showOverview } from "../core/dom.js";
import { label } from "../core/incident.js";
import { whyDetails } from "../core/why.js";

const ROWS_LISTED = 200;

export function drawFinder(card, incident) {
  const plain = (words) => words.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const wordsOf = (person) => [
    person.id,
    person.name,
    person.street,
    person.triage,
    ...["unserved", "held", "late", "invented"].filter((state) => person[state]),
    person.unmet ? "short of a need" : "",
    notesOf(person),
    person.scene ? label(person.scene) : "",
    person.hospital ? label(person.hospital) : "",
    ...person.stops.map((stop) => stop.unit.id),
  ];
  const index = incident.casualties.map((person) => ({
    person,
    words: plain(wordsOf(person).join(" ")),
  }));
  const [body, count] = [el("tbody"), el("p.note", { role: "status" })];
  const list = () => {
    const query = plain(search.value).trim();
    const found = index.filter(({ words }) =>
      query.split(/\s+/).every((word) => words.includes(word)),
    );
    const named = ({ person }) => plain(person.id) === query;
    found.sort((a, b) => named(b) - named(a));
    setChildren(
      body,
      found.slice(0, ROWS_LISTED).map(({ person }) => finderRow(incident, person)),
    );
    const rest =
      found.length > ROWS_LISTED
        ? `; the first ${ROWS_LISTED} are listed, so search for the others`
        : "";
    count.textContent = `${found.length.toLocaleString("en")} of ${counted(index.length, "casualty", "casualties")}${rest}.`;
  };
  const search = el("input", {
    type: "search",
    placeholder: "Id, name, street, triage, “late”…",
    "aria-label": "Find a casualty",
    input: list,
  });
  const headings = ["Casualty", "Reported", "Who comes, and where they go", "Time to care"];
  card.querySelector("header").append(el("div.tools", {}, search));
  card.append(
    count,
    el(
      "div.scrolls.long",
      {},
      el(
        "table",
        {},
        el(
          "thead",
          {},
          el(
            "tr",
            {},
            headings.map((name) => el("th", {}, name)),
          ),
        ),
        body,
      ),
    ),
  );
  body.addEventListener("click", ({ target }) => target.matches(".unit-link") && showOverview());
  list();
}

function finderRow(incident, person) {
  return el(
    "tr",
    {},
    el(
      "td",
      {},
      mark(person.triage),
      " ",
      idAndName(person),
      marksOf(person),
      el("div.small", {}, [streetOf(person), notesOf(person)].filter(Boolean).join(" · ")),
    ),
    el("td", {}, incident.time(person.reported)),
    el("td", {}, careOf(incident, person), whyDetails(incident, person)),
    el("td", {}, waitOf(incident, person)),
  );
}
