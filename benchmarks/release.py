"""This checkout's search beside a release's, run in turn so that both meet the same machine.

    python -m benchmarks.release RELEASE CASES ... --referee SCRIPT --results FILE
        [--only TABLE ...]

Each run is added to FILE as it ends, and is not made again. Run nothing else meanwhile.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean, stdev

from benchmarks.cases import best_known, percent, print_table, submit
from benchmarks.scale import scattered, write_incident

HERE = Path(__file__).resolve().parents[1]
SIDES = "release", "new"
# Their best known values use reports that have not yet come in, so they are no target.
WITH_FORESIGHT = "-mixed", "-timed"
LARGEST = 10_000  # casualties
ITERATIONS = 60  # of each run that is timed


@dataclass
class Comparison:
    given: argparse.Namespace
    scratch: Path
    results: dict[str, dict] = field(default_factory=dict)
    workers: dict[str, subprocess.Popen] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.given.results.exists():
            lines = self.given.results.read_text(encoding="utf-8").splitlines()
            self.results = {row["run"]: row for row in map(json.loads, lines)}

    def groups(self) -> dict[str, dict[Path, float]]:
        """By folder, each case's scenario with its best known value."""
        groups = {
            folder.name: {
                path: best
                for path, best in best_known(folder).items()
                if best and not path.parent.name.endswith(WITH_FORESIGHT) and self.wants(path)
            }
            for folder in self.given.cases
        }
        return {name: cases for name, cases in groups.items() if cases}

    def wants(self, scenario: Path) -> bool:
        return not self.given.named or scenario.parent.name in self.given.named

    def runs(self, scenario: Path, arms: list[tuple[str, str]], **options) -> list[list[dict]]:
        """For each side and kind of search in `arms`, the result of each seed."""
        seeds = range(1, 1 + min(self.given.seeds, options.pop("seeds", self.given.seeds)))
        by_seed = [[self._run(scenario, *arm, seed, **options) for arm in arms] for seed in seeds]
        return [list(arm) for arm in zip(*by_seed, strict=True)]

    def _run(
        self,
        scenario: Path,
        side: str,
        search: str,
        seed: int,
        all_known=False,
        refereed=True,
        iterations=None,
    ) -> dict:
        budget = f"{iterations} iterations" if iterations else f"{self.given.seconds:g} s"
        name = f"{scenario.parent.name}, {side}, {search}, {budget}, seed {seed}"
        if name not in self.results:
            saved = self.scratch / "plan.json"
            request = {
                "scenario": str(scenario.resolve()),
                "search": search,
                "seed": seed,
                "seconds": None if iterations else self.given.seconds,
                "iterations": iterations,
                "all_known": all_known,
                "save": str(saved) if refereed else None,
            }
            self.results[name] = {"run": name} | self._ask(side, request)
            if refereed:
                submit(self.given.referee, scenario, saved)
            with self.given.results.open("a", encoding="utf-8") as file:
                print(json.dumps(self.results[name]), file=file)
            print(self.results[name], file=sys.stderr)
        return self.results[name]

    def _ask(self, side: str, request: dict) -> dict:
        if side not in self.workers:
            self.workers[side] = start_worker(HERE if side == "new" else self.given.release)
        worker = self.workers[side]
        print(json.dumps(request), file=worker.stdin, flush=True)
        return json.loads(worker.stdout.readline() or sys.exit(f"the {side} side failed"))

    def end_workers(self) -> None:
        while self.workers:
            self.workers.popitem()[1].communicate()


def start_worker(checkout: Path, script: str = "release_worker.py") -> subprocess.Popen:
    environment = dict(os.environ)
    if checkout != HERE:  # a release keeps its kernels where it always has
        environment.pop("NUMBA_CACHE_LOCATOR_CLASSES", None)
    paths = [str(checkout.resolve()), environment.get("PYTHONPATH")]
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    command, pipe = [sys.executable, HERE / "benchmarks" / script], subprocess.PIPE
    return subprocess.Popen(
        command, cwd=checkout, env=environment, stdin=pipe, stdout=pipe, text=True
    )


def _gaps(runs: list[dict], best: float) -> list[float]:
    return [100 * (run["value"] / best - 1) for run in runs]


def _gap(runs: list[dict], best: float) -> str:
    """The mean gap, and how many were left unserved, held or with a need unmet, if any were."""
    gap, short = percent(fmean(_gaps(runs, best))), sum(run["short"] for run in runs)
    return f"{gap}, {short} short" if short else gap


def _difference(pairs: list[list[list[float]]]) -> str:
    """The mean over cases of the second side's gap less the first's, with its standard error."""
    by_seed = [
        fmean(second[seed] - first[seed] for first, second in pairs)
        for seed in range(len(pairs[0][0]))
    ]
    error = f" ± {stdev(by_seed) / len(by_seed) ** 0.5:.2f}" if len(by_seed) > 1 else ""
    return f"{fmean(by_seed):+.2f}{error}"


def _compare(
    comparison: Comparison, groups: dict[str, dict[Path, float]], arms: list
) -> list[list]:
    rows = []
    for group, cases in groups.items():
        pairs = []
        for path, best in cases.items():
            sides = comparison.runs(path, arms)
            pairs.append([_gaps(runs, best) for runs in sides])
            gaps = [_gap(runs, best) for runs in sides]
            rule = percent(100 * (sides[1][0]["rule"] / best - 1))
            rows.append([path.parent.name, f"{best:,.0f}", *gaps, _difference(pairs[-1:]), rule])
        means = [percent(fmean(fmean(pair[side]) for pair in pairs)) for side in range(2)]
        rows.append([f"**Mean of {group}**", "", *means, _difference(pairs), ""])
    return rows


def default(comparison: Comparison) -> None:
    rows = _compare(comparison, comparison.groups(), [(side, "default") for side in SIDES])
    header = ["Case", "Best known", "The release", "This version", "Difference", "Nearest unit"]
    print_table("Plan quality", header, rows)


def speed(comparison: Comparison) -> None:
    """The seconds that a fixed amount of search takes."""
    rows, arms = [], [(side, "default") for side in SIDES]
    for path in (path for cases in comparison.groups().values() for path in cases):
        sides = comparison.runs(path, arms, iterations=ITERATIONS, refereed=False)
        old, new = (fmean(run["seconds"] for run in runs) for runs in sides)
        rows.append([path.parent.name, f"{old:.2f} s", f"{new:.2f} s", f"{new / old - 1:+.0%}"])
    header = ["Case", "The release", "This version", "Difference"]
    print_table(f"Time for {ITERATIONS} iterations", header, rows)


def _city_cases(comparison: Comparison) -> dict[Path, float]:
    """Those with hospitals, as opposed to the routing instances."""
    cases = {path: best for group in comparison.groups().values() for path, best in group.items()}
    return {
        path: best
        for path, best in cases.items()
        if not path.parent.name.startswith(("cmt", "golden"))
    }


def no_improve(comparison: Comparison) -> None:
    rows = []
    for path, best in _city_cases(comparison).items():
        [runs] = comparison.runs(path, [("new", "no-improve")])
        rows.append([path.parent.name, _gap(runs, best), percent(max(_gaps(runs, best)))])
    print_table("The swarm alone", ["Case", "Gap", "Worst seed"], rows)


def swarm(comparison: Comparison) -> None:
    """On the incidents of 100 casualties with queues."""
    cases = {
        path: best for path, best in _city_cases(comparison).items() if "-100-" in path.parent.name
    }
    rows = _compare(comparison, {"these": cases}, [("new", "one anneal"), ("new", "default")])
    header = ["Case", "Best known", "One anneal", "The swarm", "Difference", "Nearest unit"]
    print_table("What the swarm adds", header, rows)


def reds(comparison: Comparison) -> None:
    """The release's bundled incidents, with everyone reported at the start."""
    rows, arms = [], [(side, "default") for side in SIDES]
    scenarios = sorted(comparison.given.release.glob("scenarios/*/scenario.toml"))
    for path in filter(comparison.wants, scenarios):
        sides = comparison.runs(path, arms, seeds=3, all_known=True, refereed=False)
        rows.append(
            [path.parent.name, *(f"{fmean(run['reds'] for run in runs):.1f}" for runs in sides)]
        )
    print_table("Reds in time", ["Incident", "The release", "This version"], rows)


def largest(comparison: Comparison) -> None:
    base = comparison.given.release.resolve() / "scenarios" / "large-earthquake" / "scenario.toml"
    path = write_incident(comparison.scratch / "largest", LARGEST, scattered(LARGEST, base), base)
    comparison.end_workers()  # so that the peak memory is of this incident alone
    rows = []
    for side in SIDES:
        [[run]] = comparison.runs(path, [(side, "default")], seeds=1, refereed=False)
        comparison.end_workers()
        gain = percent(100 * (1 - run["value"] / run["rule"]))
        rows.append(
            [side, f"{run['value']:,.0f}", gain, run["short"], f"{run['megabytes']:,.0f} MB"]
        )
    header = ["Version", "Value", "Better than its nearest-unit rule", "Short", "Peak memory"]
    print_table(f"{LARGEST:,} casualties with queues", header, rows)


TABLES = {
    table.__name__.replace("_", "-"): table
    for table in (default, speed, swarm, no_improve, reds, largest)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("release", type=Path, help="a checkout of the release")
    add("cases", type=Path, nargs="+", help="folders of matrix scenarios with a reference.csv")
    add("--referee", type=Path, required=True, help="a script that must accept SCENARIO PLAN")
    add("--results", type=Path, required=True, help="a file of the runs made so far")
    add("--only", nargs="+", choices=TABLES, default=list(TABLES))
    add("--named", nargs="+", metavar="CASE", help="only these cases")
    add("--seconds", type=float, default=10.0)
    add("--seeds", type=int, default=5)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        comparison = Comparison(given, Path(scratch))
        for name in given.only:
            TABLES[name](comparison)
        comparison.end_workers()


if __name__ == "__main__":
    main()
