// Why so late, and why this hospital? The words are those of `arp.report.why`.

import { el } from "./dom.js";

function questionOf(person) {
  if (person.held) return "Why this long until they are treated on scene?";
  const time = person.late ? "Why so late" : "Why this long";
  return person.hospital ? `${time}, and why this hospital?` : `${time}?`;
}

function answerOf({ phrases, time }, person) {
  const [delays, sentences] = person.why;
  const rows = delays.map(([minutes, kind, text]) =>
    el("li", {}, el("b", {}, `${minutes} min`), el(`i.delay.${phrases[kind]}`), phrases[text]),
  );
  const end = person.hospital ? "hospital care" : "treatment";
  const since =
    "injured" in person
      ? `Injured at ${time(person.injured)}`
      : `Reported at ${time(person.reported)}`;
  return el(
    "div.account",
    {},
    el("p.quiet", {}, `${since}; ${end} at ${time(person.care)}.`),
    el("ol", {}, rows),
    sentences.map((text) => el("p", {}, phrases[text])),
  );
}

/** Put the answer in `details` when it is first opened: a long list needs few of them. */
export function answerOnOpening(details, incident, person) {
  details.classList.add("why");
  const answer = () => details.append(answerOf(incident, person));
  details.addEventListener("toggle", answer, { once: true });
  return details;
}

export function whyDetails(incident, person) {
  if (!person.why) return null;
  return answerOnOpening(
    el("details", {}, el("summary", {}, questionOf(person))),
    incident,
    person,
  );
}
