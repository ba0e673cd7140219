"""Solves what `benchmarks.release` asks for, with whichever checkout is on the path.

It reads a request from each line of its input, and answers in a line of JSON. It must run with
earlier releases too, so it imports little.
"""

import json
import resource
import sys
import time
import warnings
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import arp
from arp.plan.measures import class_outcomes
from arp.plan.storage import plan_json
from arp.roads import travel_times
from arp.solver import Settings, optimize, warm_up

try:
    from arp.plan.measures import shortfall
except ImportError:  # in version 0.1.0
    from arp.plan.ranking import shortfall


@lru_cache(maxsize=1)
def _loaded(path: str, all_known: bool):
    scenario = arp.load_scenario(path)
    if all_known:
        people = tuple(replace(person, reported=0.0) for person in scenario.casualties)
        scenario = replace(scenario, casualties=people, injects=())
    return scenario, travel_times(scenario)


def answer(request: dict) -> dict:
    search, options = request["search"], {}
    if search == "one anneal":
        from arp.solver.params import SolveParams, SwarmParams

        options["params"] = SolveParams(swarm=SwarmParams(most_particles=1))
    settings = Settings(
        time_limit=request["seconds"],
        iterations=request["iterations"],
        seed=request["seed"],
        improve=search != "no-improve",
    )
    scenario, travel = _loaded(request["scenario"], request["all_known"])
    started = time.perf_counter()
    plan = optimize(scenario, travel, settings, **options)
    seconds = time.perf_counter() - started
    if plan.made_by["interrupted"]:
        raise KeyboardInterrupt
    if request["save"]:
        Path(request["save"]).write_text(plan_json(plan), encoding="utf-8")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "value": plan.value,
        "seconds": seconds,
        "rule": plan.baseline.value,
        "short": sum(shortfall(plan)),
        "reds": sum(one.within_target or 0 for one in class_outcomes(plan) if one.triage == "red"),
        "megabytes": peak / (2**20 if sys.platform == "darwin" else 2**10),
    }


def serve(answer) -> None:
    if Path(arp.__file__).parents[1] != Path.cwd():
        sys.exit(f"{arp.__file__} was imported, which is not from {Path.cwd()}")
    warnings.simplefilter("ignore", arp.InputWarning)
    warm_up()
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), flush=True)


if __name__ == "__main__":
    serve(answer)
