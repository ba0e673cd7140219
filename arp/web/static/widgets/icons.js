// Line icons on a grid of 20.

import { svg } from "../../../report/static/core/dom.js";

const PATHS = {
  plan: "M4 16a1.5 1.5 0 1 0 0-.1M16 5.5a1.5 1.5 0 1 0 0-.1M6 14.5h7a2.5 2.5 0 0 0 0-5H7a2.7 2.7 0 0 1 0-5.5h7",
  casualty: "M10 8a2.7 2.7 0 1 0-.01 0M4.5 17c0-4 2.2-6 5.5-6s5.5 2 5.5 6",
  ambulance:
    "M4 15H2V5h10v3h4l2 3v4h-2M8 15h4M6 17a2 2 0 1 0-.01 0M14 17a2 2 0 1 0-.01 0M7 7.5v3M5.5 9h3",
  bus: "M4 15H2V5h14l2 5v5h-2M8 15h4M6 17a2 2 0 1 0-.01 0M14 17a2 2 0 1 0-.01 0M2 10h16M7 5v5M12 5v5",
  helicopter: "M5 4h13M11.5 4v3M2 7v3h5l2 4h6c4 0 3-7-3-7H9l-2 3M9 17h8M11 14v3M15 14v3",
  hospital: "M3 3h14v14H3zM7.5 6.5v7M12.5 6.5v7M7.5 10h5",
  scene:
    "m10 2 1.7 4 4-1.7L14 8.3l4 1.7-4 1.7 1.7 4-4-1.7-1.7 4-1.7-4-4 1.7 1.7-4-4-1.7 4-1.7-1.7-4 4 1.7z",
  roads: "M7 3 3 17M13 3l4 14M10 3v2M10 9v2M10 15v2",
  timeline: "M3 5h8M7 10h10M5 15h8",
  whatifs: "M10 18v-7L4.5 4M10 11l5.5-7M4 8V3.5h4.5M16 8V3.5h-4.5",
  studies: "M3 3v14h14M7 14v-4M11 14V6M15 14V9",
  exercise: "M10 17.5a7.5 7.5 0 1 0-.01 0M10 5.5V10l3 2",
  select: "m5 3 10 8-4.5.7L8 16z",
  street: "M10 17.5a7.5 7.5 0 1 0-.01 0M6 10h8",
  area: "m3 7 7-4 7 4-2 9-9 1z",
  scatter:
    "M5 6a1 1 0 1 0-.01 0M13 5a1 1 0 1 0-.01 0M9 11a1 1 0 1 0-.01 0M16 12a1 1 0 1 0-.01 0M4 16a1 1 0 1 0-.01 0M12 17a1 1 0 1 0-.01 0",
  cover: "M10 11a1 1 0 1 0-.01 0M10 14.5a4.5 4.5 0 1 0-.01 0M10 18a8 8 0 1 0-.01 0",
  undo: "M7 4 3 8l4 4M3 8h9a4 4 0 0 1 0 8H9",
  redo: "m13 4 4 4-4 4M17 8H8a4 4 0 0 0 0 8h3",
  download: "M10 3v10M6 9l4 4 4-4M4 17h12",
  upload: "M10 13V3M6 7l4-4 4 4M4 17h12",
  settings: "M3 6h14M3 14h14M7 3.5v5M13 11.5v5",
  close: "m5 5 10 10M15 5 5 15",
};

export function icon(name) {
  const attributes = { class: "icon", viewBox: "0 0 20 20", "aria-hidden": "true" };
  return svg("svg", attributes, svg("path", { d: PATHS[name] }));
}
