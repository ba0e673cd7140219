"""Time a stress test of the demo's plan, and set short replans of it against a long one.

python benchmarks/planning.py

It takes about a minute, and wants an idle machine.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from statistics import median

import arp
from arp import bundled
from arp.plan.measures import shortfall

AT_MIN = 30
SHORT_S, LONG_S = 2, 30
SEEDS = (1, 2, 3, 4, 5)


def with_news(scenario: arp.Scenario) -> arp.Scenario:
    """The first ambulance breaks down, and there is one more casualty beside every twelfth."""
    first, *others = scenario.ambulances
    found = [replace(p, id=f"new-{p.id}", reported=AT_MIN) for p in scenario.casualties[::12]]
    return replace(
        scenario,
        casualties=(*scenario.casualties, *found),
        ambulances=(replace(first, until=AT_MIN), *others),
    )


def stress_seconds(plan: arp.Plan) -> tuple[float, float]:
    """For the replays and their tables, and with the page and the CSV files written too."""
    started = time.perf_counter()
    study = arp.stress(plan, replays=1000)
    replayed = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        study.save(folder)
    return replayed - started, time.perf_counter() - started


def still_to_come(plan: arp.Plan) -> float:
    """The minutes of waiting, by priority, after the replan: the part that it can alter."""
    return sum(
        plan.scenario.triage[care.casualty.triage].priority
        * max(care.care_min - max(care.casualty.reported, AT_MIN), 0)
        for care in plan.care.values()
    )


def gaps(values: list[float], reference: float) -> str:
    shares = [100 * (value / reference - 1) for value in values]
    return f"median {median(shares):+.2f}%, worst {max(shares):+.2f}%"


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    scenario = arp.load_scenario(bundled.examples()[bundled.DEMO])
    plan = arp.solve(scenario, time_limit=5)
    replays_s, saved_s = stress_seconds(plan)

    def replanned(seconds: float, seed: int) -> arp.Plan:
        study = arp.replan(plan, with_news(scenario), at_min=AT_MIN, time_limit=seconds, seed=seed)
        assert study.plan is not None
        return study.plan

    short, long = [replanned(SHORT_S, seed) for seed in SEEDS], replanned(LONG_S, 0)
    alike = sum(shortfall(one) == shortfall(long) for one in short)
    rows = {
        "1,000 replays of the plan and of the nearest-unit rule's": f"{replays_s:.2f} s",
        "The same, with the page and the tables written": f"{saved_s:.2f} s",
        f"{SHORT_S} s replans against a {LONG_S} s one, by `{plan.objective}`": gaps(
            [one.value for one in short], long.value
        ),
        "The same, counting only the waiting that is still to come": gaps(
            [still_to_come(one) for one in short], still_to_come(long)
        ),
        f"{SHORT_S} s replans that serve as many as the {LONG_S} s one": f"{alike} of {len(short)}",
    }
    print("| Measure | Result |\n| --- | --- |")
    for measure, result in rows.items():
        print(f"| {measure} | {result} |")


if __name__ == "__main__":
    main()
