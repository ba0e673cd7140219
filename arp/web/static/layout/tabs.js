// The rail of tabs, their panels, and the bar that sets the panels' width.

import { counted, el } from "../../../report/static/core/dom.js";
import { problemsOf } from "../core/words.js";
import { icon } from "../widgets/icons.js";

const STEPS = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 };

/**
 * A panel is made when it is first shown, by `draw(scenario, panel)`. There `panel.follow(events,
 * update)` calls `update` now and on those events, but puts it off while the panel is hidden.
 * The scenario's event "tab" shows a panel.
 */
export function tabs(scenario, declared) {
  const all = declared.map((one) => tab(scenario, one));
  const show = (name) => {
    const chosen = all.find((one) => one.name === name) ?? all[0];
    for (const one of all) one.setShown(one === chosen);
    const url = new URL(location);
    url.searchParams.set("tab", chosen.name);
    history.replaceState(null, "", url);
  };
  const keydown = (event) => {
    if (!(event.key in STEPS)) return;
    event.preventDefault();
    const from = all.findIndex((one) => one.handle === event.target);
    const next = all.at((from + STEPS[event.key]) % all.length);
    show(next.name);
    next.handle.focus();
  };
  scenario.on("tab", show);
  return {
    rail: el(
      "div.rail",
      { role: "tablist", "aria-label": "Panels", keydown },
      all.map((one) => one.handle),
    ),
    panels: el(
      "div.panels",
      {},
      all.map((one) => one.element),
    ),
    showFirst: () => show(new URLSearchParams(location.search).get("tab")),
  };
}

function tab(scenario, { name, title, sign, draw }) {
  const badge = el("i.badge");
  const handle = el(
    "button",
    {
      type: "button",
      role: "tab",
      id: `tab-${name}`,
      "aria-controls": `panel-${name}`,
      click: () => scenario.emit("tab", name),
    },
    icon(sign),
    title,
    badge,
  );
  const element = el("section.panel", {
    role: "tabpanel",
    id: `panel-${name}`,
    "aria-labelledby": handle.id,
  });
  const due = new Set();
  const follow = (events, update) => {
    scenario.on(events, (detail) => (element.hidden ? due.add(update) : update(detail)));
    update();
  };
  due.add(() => draw(scenario, { name, element, follow }));

  const countProblems = () => {
    const problems = problemsOf(scenario.state, name);
    const level = problems[0]?.level;
    const count = problems.filter((problem) => problem.level === level).length;
    Object.assign(badge, { hidden: !count, textContent: count, className: `badge ${level}` });
    handle.title = count ? counted(count, level) : "";
  };
  scenario.on("state", countProblems);
  countProblems();

  const setShown = (shown) => {
    element.hidden = !shown;
    handle.setAttribute("aria-selected", shown);
    handle.tabIndex = shown ? 0 : -1;
    if (!shown) return;
    for (const update of due) update();
    due.clear();
    dispatchEvent(new Event("relayout"));
  };
  return { name, handle, element, setShown };
}

export function splitter(layout, panels) {
  const setWidth = (width) => {
    const share = Math.round(Math.min(Math.max((100 * width) / innerWidth, 24), 66));
    layout.style.setProperty("--panel", `${share}vw`);
    bar.setAttribute("aria-valuenow", share);
    sessionStorage.setItem("panel-width", width);
    dispatchEvent(new Event("relayout"));
  };
  const bar = el("div.splitter", {
    role: "separator",
    tabindex: 0,
    title: "Drag to widen the panel",
    "aria-label": "Width of the panel",
    "aria-orientation": "vertical",
    pointerdown: (event) => {
      event.preventDefault();
      bar.setPointerCapture(event.pointerId);
    },
    pointermove: ({ pointerId, clientX }) =>
      bar.hasPointerCapture(pointerId) && setWidth(clientX - panels.offsetLeft),
    keydown: ({ key }) => key in STEPS && setWidth(panels.offsetWidth + 60 * STEPS[key]),
  });
  setWidth(Number(sessionStorage.getItem("panel-width") ?? Math.min(innerWidth * 0.34, 620)));
  return bar;
}
