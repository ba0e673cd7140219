"""Incidents of any size on the bundled roads, and the whole command's time and memory on them."""

import json
import os
import subprocess
import sys
import time
from functools import partial
from itertools import cycle
from pathlib import Path
from statistics import median

import pandas as pd

import arp
import qpso
from arp import bundled
from arp.cli.solving import DEMO_SECONDS
from arp.reading.loading import load_scenario
from arp.roads import TravelTimes, travel_times
from arp.scenario import Scenario
from arp.solver import Settings, optimize
from benchmarks.cases import Bench, print_table

BASE = bundled.examples()["large-earthquake"]
CASUALTIES_PER_AMBULANCE = 5000 / 300
BEDS_PER_CASUALTY = 0.65
LIMITS = ["beds", "red_beds", "bays", "reds_per_hour"]


def scattered(casualties: int, base: Path = BASE) -> pd.DataFrame:
    """Everyone at a spot of their own, all known at once, with one time on scene for each class."""
    mix = {"red": 0.2, "yellow": 0.35, "green": 0.45}
    people = arp.generate(
        base, casualties=casualties, mix=mix, needs={"burns": 0.05}, crew={"als": 0.1}
    )
    return people.drop(columns=["injured", "invented"], errors="ignore")  # as a release reads it


def multiplied(casualties: int) -> pd.DataFrame:
    """The large incident's own casualties, each row standing for several."""
    people = pd.read_csv(BASE.parent / "casualties.csv")
    return people.assign(count=casualties // len(people))


def write_incident(folder: Path, casualties: int, people: pd.DataFrame, base: Path = BASE) -> Path:
    """The large incident's roads, with its fleet and its hospitals scaled to the casualties."""
    folder.mkdir()
    people.to_csv(folder / "casualties.csv", index=False)
    units = cycle(
        pd.read_csv(base.parent / "ambulances.csv")
        .sample(frac=1, random_state=1)
        .to_dict("records")
    )
    count = round(casualties / CASUALTIES_PER_AMBULANCE)
    fleet = pd.DataFrame([next(units) | {"id": f"A{k + 1}"} for k in range(count)])
    fleet.to_csv(folder / "ambulances.csv", index=False)
    hospitals = pd.read_csv(base.parent / "hospitals.csv")
    growth = BEDS_PER_CASUALTY * casualties / hospitals["beds"].sum()
    hospitals[LIMITS] = (hospitals[LIMITS] * growth).round().clip(lower=1).astype("Int64")
    hospitals.to_csv(folder / "hospitals.csv", index=False)
    tables = "".join(
        f'{name} = "{name}.csv"\n' for name in ("casualties", "ambulances", "hospitals")
    )
    scenario = folder / "scenario.toml"
    scenario.write_text(f"extends = {json.dumps(str(base))}\n{tables}", encoding="utf-8")
    return scenario


def run_command(*arguments: object, **environment: str) -> tuple[float, float]:
    """Seconds and peak megabytes of one `ambroute` command."""
    command = [sys.executable, "-m", "arp", *map(str, arguments)]
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return time.perf_counter() - started, usage.ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def _unserved(plan: dict) -> int:
    return sum("black" not in entry["reason"] for entry in plan["unserved"])


def scale_row(scenario: Path, seconds: float) -> list[object]:
    out = scenario.parent / "out"
    wall, megabytes = run_command("solve", scenario, "--out", out, "--time-limit", seconds)
    plan = json.loads((out / "plan.json").read_text(encoding="utf-8"))
    rule = plan["nearest_unit"]
    gain = 1 - plan["objective"]["value"] / rule["objective"]["value"]
    return [
        f"{seconds:g} s",
        f"{wall - seconds:.1f} s",
        f"{megabytes:,.0f} MB",
        f"{gain:.1%}",
        f"{_unserved(plan)} / {_unserved(rule)}",
    ]


def _incident(bench: Bench, size: int, people=scattered) -> Path:
    folder = bench.scratch / f"{people.__name__}-{size}"
    if not folder.exists():
        write_incident(folder, size, people(size))
    return folder / "scenario.toml"


def sizes(bench: Bench) -> None:
    _scale_table(bench, scattered, {100: 10, 1000: 10, 5000: 60, 10_000: 60})


def clustered(bench: Bench) -> None:
    _scale_table(bench, multiplied, {5000: 60})


def _scale_table(bench: Bench, people, seconds_by_size: dict[int, float]) -> None:
    rows = []
    for size, seconds in seconds_by_size.items():
        fleet = round(size / CASUALTIES_PER_AMBULANCE)
        rows.append([f"{size:,}", fleet, *scale_row(_incident(bench, size, people), seconds)])
    header = ["Casualties", "Ambulances", "Search", "All else", "Peak memory"]
    header += ["Better than nearest unit", "Unserved, ours / rule"]
    print_table(f"Scale, {people.__name__}", header, rows)


def punctuality(bench: Bench) -> None:
    rows = []
    for size, limit in ((100, 1), (1000, 1), (10_000, 2)):
        scenario = load_scenario(_incident(bench, size))
        search = partial(_seconds_taken, scenario, travel_times(scenario))
        row: list[object] = [f"{size:,}", f"{limit} s"]
        for improve in (True, False):
            taken = [search(time_limit=limit, method=m, improve=improve) for m in qpso.methods()]
            row.append(f"{min(taken):.2f} to {max(taken):.2f} s")
        rows.append([*row, f"{search(time_limit=1e-6):.2f} s"])
    header = ["Casualties", "Limit", "With improvement", "Swarm alone", "Least possible"]
    print_table("Keeping to the time limit", header, rows)


def _seconds_taken(scenario: Scenario, travel: TravelTimes, **settings) -> float:
    started = time.perf_counter()
    optimize(scenario, travel, Settings(**settings))
    return time.perf_counter() - started


def startup(bench: Bench) -> None:
    cache = {"AMBROUTE_CACHE": str(bench.scratch / "cache")}
    demos = [run_command("demo", "--out", bench.scratch / "demo", **cache)[0] for _ in range(4)]
    rows = [
        ["First `demo`, which compiles", f"{demos[0] - DEMO_SECONDS:.1f} s"],
        ["Later `demo`, median of 3", f"{median(demos[1:]) - DEMO_SECONDS:.1f} s"],
        ["`--help`", f"{run_command('--help')[0]:.2f} s"],
    ]
    print_table("Start-up", ["Command", "Outside the search"], rows)
