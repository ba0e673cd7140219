// How many of a scene's casualties are in each stage, over time.

import { el, filled, largest, svg } from "../core/dom.js";
import { stageAt } from "../core/incident.js";
import {
  bottomAxis,
  chartFrame,
  leftAxis,
  linear,
  multiples,
  roundStep,
  timeTicks,
  tooltip,
} from "./axes.js";

const HEIGHT = 220;

export function sceneChart(incident, scene, width) {
  const people = scene.patients.filter((person) => person.ends);
  if (!people.length) return null;
  const ends = people.flatMap((person) => person.ends);
  const end = largest(ends.filter(Number.isFinite), 1) * 1.02;
  const countsAt = (minute) => {
    const counts = incident.stages.map(() => 0);
    for (const stage of people.map((person) => stageAt(person, minute))) {
      if (stage >= 0) counts[stage] += 1;
    }
    return counts;
  };
  const [sides, bottom] = [[34, width - 6], HEIGHT - 22];
  const [x, y] = [linear([0, end], sides), linear([0, people.length], [bottom, 10])];
  const pixels = multiples(1, ...sides);
  const columns = pixels.map((pixel) => countsAt(x.invert(pixel)));
  const present = incident.stages
    .map(([stage, name], index) => ({ stage, name, index }))
    .filter(({ index }) => columns.some((counts) => counts[index]));
  // Each area reaches down to the axis, and those of the earlier stages are drawn over it.
  const area = ({ stage, index }) => {
    const tops = columns.map((counts) => counts.slice(0, index + 1).reduce((a, b) => a + b));
    const steps = tops.map((top, k) => (top === tops[k - 1] ? "" : `H${pixels[k]}V${y(top)}`));
    const d = `M${sides[0]} ${bottom}${steps.join("")}H${sides[1]}V${bottom}z`;
    return svg("path", { class: `spell delay ${stage}`, d });
  };
  const swatch = (stage) => el(`i.swatch.delay.${stage}`);
  const describe = (pixel) => {
    const minute = Math.min(Math.max(x.invert(pixel), 0), end);
    const counts = countsAt(minute);
    const line = ({ name, index }) =>
      counts[index] > 0 && el("div", {}, `${name}: ${counts[index]}`);
    return [el("b", {}, `At ${incident.time(minute)}`), present.map(line)];
  };
  const ticks = multiples(Math.max(roundStep(people.length, 5), 1), 0, people.length);
  const chart = chartFrame(
    width,
    HEIGHT,
    "How many of the scene's casualties wait for what, over time",
    leftAxis(
      ticks.map((count) => [count, String(count)]),
      y,
      sides,
    ),
    [...present].reverse().map(area),
    bottomAxis(timeTicks({ ...incident, end, time: incident.time }, width - 40), x, bottom, width),
  );
  const key = present.map(({ stage, name }) => el("li", {}, swatch(stage), el("span", {}, name)));
  return [el("ul.key", {}, key), filled(chart, tooltip(describe), [])];
}
