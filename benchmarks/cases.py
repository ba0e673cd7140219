"""The cases that the dispatch benchmark solves, and the runs made on them."""

import csv
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import cycle
from pathlib import Path
from statistics import fmean

import arp
from arp import bundled
from arp.plan import Plan
from arp.plan.measures import rank, shortfall
from arp.plan.storage import plan_json
from arp.reading.loading import load_scenario
from arp.roads import TravelTimes, travel_times
from arp.scenario import Scenario
from arp.solver import Settings, optimize

SEEDS = range(1, 6)
GENERATED = 20
SHAPES = [  # the ambulances, or None for `init`'s own fleet with its bus, and what to generate
    ("one scene", None, {"casualties": 45, "sites": 1}),
    ("three scenes", 12, {"casualties": 120, "sites": 3, "radius_m": 400, "landing": 0.5}),
    ("scattered", 10, {"casualties": 90, "needs": {"trauma": 0.3}, "crew": {"als": 0.2}}),
    ("reported late", None, {"casualties": 80, "reported_within_min": 90, "landing": 0.5}),
    ("large", 25, {"casualties": 300, "sites": 8, "radius_m": 1500, "reported_within_min": 30}),
]


@dataclass
class Case:
    name: str
    path: Path
    scenario: Scenario
    travel: TravelTimes
    best_found: float | None = None
    referee: Path | None = None
    plans: dict[Settings, Plan] = field(default_factory=dict)

    def solve(self, settings: Settings) -> Plan:
        """Tables that ask for the same run share it."""
        if settings not in self.plans:
            plan = self.plans[settings] = optimize(self.scenario, self.travel, settings)
            if plan.made_by["interrupted"]:
                raise KeyboardInterrupt
            self.submit(plan)
            print(f"{self.name}: {rank(plan)} from {settings}", file=sys.stderr)
        return self.plans[settings]

    def runs(self, seeds: range = SEEDS, time_limit: float = 10, **others) -> list[Plan]:
        return [self.solve(Settings(seed=seed, time_limit=time_limit, **others)) for seed in seeds]

    def submit(self, plan: Plan) -> None:
        if self.referee is None:
            return
        with tempfile.TemporaryDirectory() as folder:
            saved = Path(folder) / "plan.json"
            saved.write_text(plan_json(plan), encoding="utf-8")
            submit(self.referee, self.path, saved)

    def excess(self, plans: list[Plan]) -> float:
        """The mean's percent over `best_found` or, where there is none, over the best run yet."""
        best = self.best_found or min(self.plans.values(), key=rank, default=plans[0]).value
        return 100 * (fmean(plan.value for plan in plans) / best - 1)

    def gap(self, plans: list[Plan]) -> str:
        """The excess, unless more people are unserved, held or short of a need than need be."""
        least = 0 if self.best_found else min(map(_short, [*self.plans.values(), *plans]))
        if more := fmean(map(_short, plans)) - least:
            return f"{more:g} short"
        return percent(self.excess(plans))


def _short(plan: Plan) -> int:
    return sum(shortfall(plan))


def percent(value: float) -> str:
    return f"{round(value, 2) + 0:.2f}%"


@dataclass
class Bench:
    """What the tables may ask for. Nothing is loaded until one does."""

    references: list[Path]
    referee: Path | None
    named: list[str] | None
    maps: list[Path]
    first_seed: int
    iterations: int
    scratch: Path

    @cached_property
    def bundled(self) -> list[Case]:
        return [load_case(name, path) for name, path in bundled.examples().items()]

    @cached_property
    def generated(self) -> list[Case]:
        return generated_cases(self.maps, self.scratch, self.first_seed)

    @property
    def one_of_each_shape(self) -> list[Case]:
        return self.generated[: len(SHAPES)]

    @cached_property
    def cases(self) -> list[Case]:
        """The reference cases or, if none were given, generated incidents."""
        given = [
            one
            for path in self.references
            for one in reference_cases(path, self.referee, self.named)
        ]
        cases = given or self.one_of_each_shape
        return [case for case in cases if case.name in (self.named or [case.name])]


def submit(referee: Path, scenario: Path, plan: Path) -> None:
    """Stop everything unless the separate checker accepts the saved plan."""
    command = [sys.executable, referee, scenario, plan]
    verdict = subprocess.run(command, capture_output=True, text=True, check=False)
    if verdict.returncode:
        sys.exit(f"{scenario}: {verdict.stdout}{verdict.stderr}")


def best_known(folder: Path) -> dict[Path, float | None]:
    """The cases in `folder`'s reference.csv, each by the scenario.toml in a folder of its name."""
    with (folder / "reference.csv").open(newline="", encoding="utf-8") as file:
        return {
            folder / row["case"] / "scenario.toml": float(row["best_found"] or 0) or None
            for row in csv.DictReader(file)
        }


def reference_cases(folder: Path, referee: Path | None, named: list[str] | None) -> list[Case]:
    return [
        replace(load_case(path.parent.name, path), best_found=best, referee=referee)
        for path, best in best_known(folder).items()
        if not named or path.parent.name in named
    ]


def generated_cases(maps: list[Path], scratch: Path, first_seed: int) -> list[Case]:
    """`init`'s hospitals and fleet for each map, with casualties of each shape in turn."""
    cases = []
    for number, path, (shape, fleet, options) in zip(range(GENERATED), cycle(maps), cycle(SHAPES)):
        folder, seed = scratch / str(number), first_seed + number
        arp.init(folder, roads=path, ambulances=fleet)
        table = arp.generate(folder / "scenario.toml", seed=seed, **options)
        table.to_csv(folder / "casualties.csv", index=False)
        name = f"{path.name.split('.')[0]} {seed}, {shape}"
        cases.append(load_case(name, folder / "scenario.toml"))
    return cases


def load_case(name: str, path: Path) -> Case:
    scenario = load_scenario(path)
    return Case(name, path, scenario, travel_times(scenario))


def print_table(title: str, header: list[str], rows: list[list[object]]) -> None:
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
