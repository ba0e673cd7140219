"""What the search gains over the nearest-unit rule without foresight, and what foresight adds.

python -m benchmarks.foresight [--incidents N] [--seed N] [--large]

Every play runs on one thread, at `simulate`'s default budget, so the figures repeat exactly.
"""

import argparse
import time
import warnings
from dataclasses import replace

import numpy as np

import arp
from arp import bundled, solver
from arp.scenario import ROUTED, Scenario
from arp.studies.incidents import Incidents, Recipe
from arp.studies.intervals import PERCENT, by_incident, difference
from arp.studies.outcomes import SHORTFALLS, outcome
from benchmarks.cases import print_table
from qpso.runner import run_jobs

RULE, PLAYED, FORESIGHT = "nearest unit", "simulate", "with foresight"
CITY = "aftershock"  # whose roads, fleet and hospitals the generated incidents have
LARGE = "large-earthquake"
SEED = 2027  # of the generated incidents
KINDS = {
    "Most known at the start": Recipe(),
    "All reported over 60 min": Recipe(reported_within_min=60),
}


def generated(city: Scenario, each: int, seed: int = SEED) -> dict[str, Scenario]:
    """So many incidents of each kind, made up as studies make them, but with no injects."""
    city, streams = replace(city, injects=()), np.random.default_rng(seed).spawn(len(KINDS))
    sets = (
        Incidents.made_up([city], each, rng, recipe)
        for recipe, rng in zip(KINDS.values(), streams, strict=True)
    )
    return {
        f"generated-{kind}-{number}": incidents.of(city, number)
        for kind, incidents in enumerate(sets)
        for number in range(each)
    }


def play(scenarios: dict[str, Scenario], key: str) -> dict[str, dict[str, float]]:
    started = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=arp.InputWarning):
        plan = arp.simulate(scenarios[key], threads=1)
    if plan.made_by["interrupted"]:
        raise KeyboardInterrupt
    plans = {RULE: plan.baseline or plan, PLAYED: plan, FORESIGHT: plan.with_foresight or plan}
    rows = {name: outcome(one) for name, one in plans.items()}
    return {name: row | {"seconds": time.perf_counter() - started} for name, row in rows.items()}


def bundled_row(name: str, rows: dict[str, dict[str, float]]) -> list[object]:
    def in_time(triage: str) -> str:
        counts = " / ".join(f"{row[f'{triage}_in_target']:g}" for row in rows.values())
        return f"{counts} of {rows[RULE][f'{triage}_casualties']:g}"

    short = " / ".join(f"{sum(row[state] for state in SHORTFALLS):g}" for row in rows.values())
    gains = (1 - rows[one]["objective"] / rows[RULE]["objective"] for one in (PLAYED, FORESIGHT))
    seconds = f"{rows[PLAYED]['seconds']:.0f}"
    return [name, *map(in_time, ROUTED[:2]), short, *(f"{gain:.1%}" for gain in gains), seconds]


def generated_rows(kind: str, results: list[dict[str, dict[str, float]]]) -> list[list[object]]:
    measures = ("red_in_target", "yellow_in_target", "red_mean_min", PERCENT)
    rule, table = by_incident(rows[RULE] for rows in results), []
    for other in (PLAYED, FORESIGHT):
        runs = by_incident(rows[other] for rows in results)
        found = [difference(rule, runs, measure) for measure in measures]
        cells = (one.in_words() for one in found)
        table.append([kind, other, *cells, f"{found[-1].incidents} of {len(results)}"])
    return table


def headline(results: list[dict[str, dict[str, float]]]) -> str:
    rule, played = (by_incident(rows[name] for rows in results) for name in (RULE, PLAYED))
    lines = [f"Without foresight, per incident, over all {len(results)} generated ones:"]
    for triage in ROUTED:
        measure, total = f"{triage}_in_target", rule[f"{triage}_casualties"].mean()
        lines.append(
            f"- {played[measure].mean():.1f} of {total:.1f} {triage}s in time, against "
            f"{rule[measure].mean():.1f} by {RULE}: {difference(rule, played, measure).in_words()}"
        )
    for name, words in SHORTFALLS.items():
        lines.append(f"- {words}: {difference(rule, played, name).in_words()}")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--incidents", type=int, default=12, help="generated ones, of each kind")
    parser.add_argument("--seed", type=int, default=SEED, help="of the generated ones")
    parser.add_argument("--large", action="store_true", help=f"play {LARGE} too")
    options = parser.parse_args()
    if options.incidents < 2:
        parser.error("an interval needs at least 2 incidents")
    examples = {name: arp.load_scenario(path) for name, path in bundled.examples().items()}
    named = {name: one for name, one in examples.items() if options.large or name != LARGE}
    made_up = generated(examples[CITY], options.incidents, options.seed)
    scenarios = named | made_up
    longest_first = sorted(scenarios, key=lambda key: -len(scenarios[key].casualties))
    solver.warm_up()
    results = run_jobs(play, {key: key for key in longest_first}, shared=scenarios)

    header = ["Incident", "Reds in time", "Yellows in time", "Short", "Gain", "With foresight", "s"]
    rows = [bundled_row(name, results[name]) for name in named]
    print_table(f"Bundled incidents: {RULE} / {PLAYED} / {FORESIGHT}", header, rows)
    header = ["Incidents", "Plan", "Reds in time", "Yellows in time", "Red mean, min"]
    rows = [
        row
        for k, kind in enumerate(KINDS)
        for row in generated_rows(kind, [results[key] for key in made_up if f"-{k}-" in key])
    ]
    title = f"Generated incidents: the difference from {RULE} per incident, with 95% intervals"
    print_table(title, [*header, "Objective, %", "Objective compared on"], rows)
    print(headline([results[key] for key in made_up]))


if __name__ == "__main__":
    main()
