"""`simulate` beside a release's in the same run, and the time of a `compare` over many incidents.

    python -m benchmarks.decisions RELEASE [--only PART ...] [--incidents N] [--repeats N]

RELEASE is a checkout of version 0.1.0, whose scenario files both sides play. The parts are
`earthquake`, `large-earthquake`, `reds` and `compare`. Run nothing else meanwhile.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import pandas as pd
import tomlkit

import arp
from arp import bundled, solver
from arp.reading.writing import table_rows
from arp.studies.intervals import by_incident, difference
from benchmarks import foresight
from benchmarks.cases import print_table
from benchmarks.release import HERE, start_worker

TIMED = "earthquake", "large-earthquake"
PARTS = *TIMED, "reds", "compare"
WARM_UP = "coach-crash"  # which loads the map and the libraries before anything is timed
COLUMNS = ["id", "lat", "lon", "triage", "reported", "scene_min", "needs", "crew", "transport"]
OPTIONS = {
    "six-more": """
name = "Six more ambulances"
[add]
ambulances = [
  { id = "X", count = 3, lat = -29.963065, lon = -71.339063, skills = "als" },
  { id = "Y", count = 3, lat = -29.908932, lon = -71.249145, skills = "als" },
]
""",
    "more-reds": """
name = "Four more reds an hour at H1 and H2"
[change.hospitals]
H1 = { reds_per_hour = 12 }
H2 = { reds_per_hour = 14 }
""",
}

Simulate = Callable[[Path, int | None], dict]  # of a scenario file, on so many threads


@contextmanager
def simulator(checkout: Path) -> Iterator[Simulate]:
    """A process that plays scenario files with this checkout's code."""
    with start_worker(checkout, "decisions_worker.py") as worker:

        def simulate(scenario: Path, threads: int | None) -> dict:
            print(json.dumps({"scenario": str(scenario), "threads": threads}), file=worker.stdin)
            worker.stdin.flush()
            if not (line := worker.stdout.readline()):
                sys.exit(f"the worker in {checkout} has failed")
            return json.loads(line)

        yield simulate


def example(release: Path, name: str) -> Path:
    return release / "scenarios" / name / "scenario.toml"


def speed(release: Path, name: str, repeats: int) -> None:
    """Each run has a new process, so that nothing is left over from the same incident."""
    runs: dict[Path, list[dict]] = {release: [], HERE: []}
    for _ in range(repeats):
        for checkout, own in runs.items():
            with simulator(checkout) as simulate:
                simulate(example(release, WARM_UP), None)
                own.append(simulate(example(release, name), None))
    times = [[median(run[key] for run in own) for key in ("wall", "cpu")] for own in runs.values()]
    rows = [
        [
            side,
            f"{wall:.1f}",
            f"{cpu:.1f}",
            *(own[0]["play"][f"{c}_in_target"] for c in ("red", "yellow")),
        ]
        for side, (wall, cpu), own in zip(("release", "new"), times, runs.values(), strict=True)
    ]
    rows.append(["times as fast", *(f"{a / b:.1f}" for a, b in zip(*times, strict=True)), "", ""])
    header = ["", "Seconds", "CPU seconds", "Reds in time", "Yellows in time"]
    print_table(f"simulate on {name}, at the defaults: the median of {repeats}", header, rows)


def incident_files(release: Path, each: int, folder: Path) -> list[Path]:
    """The generated incidents of `benchmarks.foresight`, as files that the release can read."""
    city = example(release, foresight.CITY)
    settings = tomlkit.parse(city.read_text(encoding="utf-8")).unwrap()
    del settings["injects"]
    for part, key in (
        (settings, "ambulances"),
        (settings, "hospitals"),
        (settings["travel"], "roads"),
    ):
        part[key] = str((city.parent / part[key]).resolve())
    files = []
    for name, incident in foresight.generated(arp.load_scenario(city), each).items():
        people = pd.DataFrame(table_rows("casualties", incident.casualties))
        people[COLUMNS].to_csv(folder / f"{name}.csv", index=False)
        files.append(folder / f"{name}.toml")
        files[-1].write_text(tomlkit.dumps(settings | {"casualties": f"{name}.csv"}), "utf-8")
    return files


def reds(release: Path, incidents: int, folder: Path) -> None:
    """The two sides play at once, a thread each, since only their results count here."""
    files = incident_files(release, incidents // len(foresight.KINDS), folder)

    def results(checkout: Path) -> list[dict]:
        with simulator(checkout) as simulate:
            return [simulate(file, 1) for file in files]

    with ThreadPoolExecutor(2) as pool:
        old, new = pool.map(results, (release, HERE))
    before, after = (by_incident(run["play"] for run in side) for side in (old, new))
    rows = []
    for name in ("red_in_target", "yellow_in_target", "red_mean_min", "unserved", "held"):
        means = (f"{side[name].mean():.2f}" for side in (before, after))
        rows.append([name, *means, difference(before, after, name).in_words()])
    title = f"simulate on {len(files)} generated incidents: means, with 95% intervals"
    print_table(title, ["Measure", "Release", "New", "Difference"], rows)
    plays = [{foresight.RULE: run["rule"], foresight.PLAYED: run["play"]} for run in new]
    print(f"\n{foresight.headline(plays)}")


def compare(incidents: int, folder: Path) -> None:
    """The whole command at its defaults, from its start to its written page."""
    base = bundled.examples()[bundled.DEMO]
    files = [folder / f"{name}.toml" for name in OPTIONS]
    for file, text in zip(files, OPTIONS.values(), strict=True):
        file.write_text(tomlkit.dumps({"extends": str(base)}) + text, encoding="utf-8")
    command = [sys.executable, "-m", "arp", "compare", base, *files, "--out", folder / "compared"]
    started = time.perf_counter()
    subprocess.run([*command, f"--incidents={incidents}", "--workers=2"], cwd=HERE, check=True)
    seconds = time.perf_counter() - started
    print(f"\ncompare of {1 + len(files)} options over {incidents} earthquakes: {seconds:.0f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=lambda text: Path(text).resolve())
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--incidents", type=int, help="default: 24 for reds, and 30 for compare")
    parser.add_argument("--repeats", type=int, default=1, help="of each timing")
    given = parser.parse_args()
    warnings.simplefilter("ignore", arp.InputWarning)
    solver.warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        for part in given.only:
            if part in TIMED:
                speed(given.release, part, given.repeats)
            elif part == "reds":
                reds(given.release, given.incidents or 24, Path(scratch))
            else:
                compare(given.incidents or 30, Path(scratch))


if __name__ == "__main__":
    main()
