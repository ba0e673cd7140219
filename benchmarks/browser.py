"""From a click on the page to its new plan on screen, and how smoothly the page moves.

python benchmarks/browser.py [EXAMPLE...]

It needs Playwright and Chromium. The server is the command, in a process of its own.
"""

import random
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise

from playwright.sync_api import Page, sync_playwright

EXAMPLES = ("earthquake", "large-earthquake")
ROUNDS = 5
SCREEN = {"width": 1366, "height": 768}
SETTLED = "body[data-plan=current][data-search=idle]"

# From the next click until the frame after the one in which the new plan is drawn.
STOPWATCH = """() => { window.timed = new Promise((resolve) => {
  let [clicked, stale] = [null, false];
  addEventListener("click", (event) => (clicked = event.timeStamp), { capture: true, once: true });
  const watcher = new MutationObserver(() => {
    stale ||= document.body.dataset.plan === "stale";
    if (!stale || document.body.dataset.plan !== "current") return;
    watcher.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve((performance.now() - clicked) / 1000)));
  });
  watcher.observe(document.body, { attributeFilter: ["data-plan"] });
  setTimeout(() => resolve(null), 30000);
}); }"""
FRAMES = """() => {
  const frames = (window.frames_ms = []);
  const note = (now) => {
    frames.push(now);
    if (window.frames_ms === frames) requestAnimationFrame(note);
  };
  requestAnimationFrame(note);
}"""
# Where on the screen the road by a pixel is, if it is open and no marker covers it.
OPEN_ROAD = """async ([x, y]) => {
  const { left, top } = scenario.map.getContainer().getBoundingClientRect();
  const { lat, lng } = scenario.map.containerPointToLatLng([x - left, y - top]);
  const path = new URLSearchParams(location.search).get("s");
  const road = await (await fetch(`api/road?s=${path}&lat=${lat}&lon=${lng}`)).json();
  if (road.errors || road.closed_by.length || road.gap_m > 100) return null;
  const at = scenario.map.latLngToContainerPoint(road.joins).add([left, top]);
  const over = document.elementFromPoint(at.x, at.y);
  return over.closest("#map") && !over.closest("button, .leaflet-control") ? [at.x, at.y] : null;
}"""


@contextmanager
def served() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "arp", "serve", folder, "--no-browser"]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as server:
            try:
                yield server.stdout.readline().split()[-1]
            finally:
                server.terminate()


def seconds_to_plan(page: Page, tool: str, rng: random.Random) -> float:
    """Of a click with this tool on a random road."""
    if page.get_attribute(button := f"[data-tool={tool}]", "aria-pressed") != "true":
        page.click(button)
    box, spot = page.locator("#map").bounding_box(), None
    while spot is None:
        x, y = (rng.uniform(0.2, 0.8) * box[side] for side in ("width", "height"))
        spot = page.evaluate(OPEN_ROAD, [box["x"] + x, box["y"] + y])
    page.evaluate(STOPWATCH)
    page.mouse.click(*spot)
    if (seconds := page.evaluate("window.timed")) is None:
        raise RuntimeError(f"no plan followed a click with the {tool} tool")
    return seconds


def frames_ms(page: Page, over: str, motion: Callable[[float, float], None]) -> list[float]:
    box = page.locator(over).bounding_box()
    page.mouse.move(x := box["x"] + 0.25 * box["width"], y := box["y"] + 0.3 * box["height"])
    page.evaluate(FRAMES)
    motion(x, y)
    times = page.evaluate("() => { const all = frames_ms; frames_ms = null; return all; }")
    return [later - earlier for earlier, later in pairwise(times)]


def smoothness(page: Page) -> dict[str, list[float]]:
    def pan(x: float, y: float) -> None:
        for start, end in ((x, x + 240), (x + 240, x)) * 2:
            page.mouse.move(start, y)
            page.mouse.down()
            page.mouse.move(end, y, steps=40)
            page.mouse.up()

    def scroll(_x: float, _y: float) -> None:
        for _ in range(60):
            page.mouse.wheel(0, 40)

    page.keyboard.press("Escape")
    view, table = "scenario.map.getCenter().lng", "#panel-casualties .tabulator-tableholder"
    page.evaluate(f"() => {{ scenario.map.once('dragend', () => (window.dragged = {view})); }}")
    frames = {"Pan the map": frames_ms(page, "#map", pan)}
    page.click("[role=tab][aria-controls=panel-casualties]")
    page.wait_for_selector(f"{table} .tabulator-row")
    frames["Scroll the table"] = frames_ms(page, table, scroll)
    if not (page.evaluate("window.dragged") and page.eval_on_selector(table, "e => e.scrollTop")):
        raise RuntimeError("the map or the table did not move")
    return frames


def measure(page: Page, example: str) -> None:
    page.click(f"[data-example={example}]")
    page.wait_for_selector(SETTLED, timeout=600_000)  # the solver may have to be compiled
    rng, seconds = random.Random(1), defaultdict(list)
    for _ in range(ROUNDS):
        seconds["Add a casualty"].append(seconds_to_plan(page, "casualty", rng))
        seconds["Add another, during the search"].append(seconds_to_plan(page, "casualty", rng))
        page.wait_for_selector(SETTLED)
        seconds["Close a street"].append(seconds_to_plan(page, "street", rng))
        page.wait_for_selector(SETTLED)
    for action, times in seconds.items():
        print(f"| {example} | {action} | {statistics.median(times):.2f} s | {max(times):.2f} s |")
    for action, frames in smoothness(page).items():
        middle, high = (statistics.quantiles(frames, n=20)[k] for k in (9, 18))
        worst = f"{max(frames):.0f} ms (95% within {high:.0f})"
        print(f"| {example} | {action}: a frame | {middle:.0f} ms | {worst} |")


def main() -> None:
    print("| Incident | Action | Median | Worst |\n| --- | --- | ---: | ---: |")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for example in sys.argv[1:] or EXAMPLES:
            with served() as address, browser.new_page(viewport=SCREEN) as page:
                page.goto(address)
                measure(page, example)


if __name__ == "__main__":
    main()
