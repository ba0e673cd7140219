"""How large the result files are, and how long they take to write and to open.

python benchmarks/report.py

Each case runs in a fresh process, so "Written" includes importing Folium, Jinja and pandas.
"Opens" needs Playwright and Chromium, and is left empty without them.
"""

import multiprocessing
import shutil
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from arp.reading.loading import load_scenario
from arp.report.public_plan import Plan
from arp.report.summary.figures import LIMITS
from arp.roads import travel_times
from arp.scenario import Scenario
from arp.solver import nearest_unit

SCENARIOS = Path(__file__).resolve().parent.parent / "scenarios"
CASES = [("earthquake", 1), ("large-earthquake", 1), ("large-earthquake", 10)]
MOST_AMBULANCES = 300


def multiplied(scenario: Scenario, times: int) -> Scenario:
    """Every casualty, ambulance and limit of a hospital so many times over, at the same places."""
    if times == 1:
        return scenario

    def copies(rows):
        return tuple(replace(row, id=f"{row.id}/{k + 1}") for k in range(times) for row in rows)

    def enlarged(hospital):
        return replace(hospital, **{name: getattr(hospital, name) * times for name in LIMITS})

    return replace(
        scenario,
        casualties=copies(scenario.casualties),
        ambulances=copies(scenario.ambulances)[:MOST_AMBULANCES],
        hospitals=tuple(map(enlarged, scenario.hospitals)),
    )


def write(name: str, times: int, folder: Path) -> tuple[int, int, float]:
    """Save the nearest-unit rule's plan, which needs no search."""
    scenario = multiplied(load_scenario(SCENARIOS / name / "scenario.toml"), times)
    rule = nearest_unit(scenario, travel_times(scenario), scenario.objective)
    plan = Plan.of(replace(rule, baseline=rule))
    began = time.perf_counter()
    plan.save(folder)
    return len(scenario.casualties), len(scenario.ambulances), time.perf_counter() - began


def seconds_to_open(report: Path) -> str:
    chromium = shutil.which("chromium")
    if chromium is None or find_spec("playwright") is None:
        return ""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1440, "height": 900}, offline=True)
        began = time.perf_counter()
        page.goto(report.as_uri())
        page.locator("button.casualties").first.wait_for()
        return f"{time.perf_counter() - began:.1f}"


def main() -> None:
    print("| Casualties | Ambulances | report.html, MB | All files, MB | Written, s | Opens, s |")
    print("| ---: " * 6 + "|")
    for name, times in CASES:
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                casualties, ambulances, seconds = fresh.submit(write, name, times, folder).result()
            report = folder / "report.html"
            total = sum(file.stat().st_size for file in folder.iterdir())
            sizes = f"{report.stat().st_size / 1e6:.1f} | {total / 1e6:.1f}"
            opens = seconds_to_open(report)
            print(f"| {casualties:,} | {ambulances} | {sizes} | {seconds:.1f} | {opens} |")


if __name__ == "__main__":
    main()
