"""What the search gains over the nearest-unit rule without foresight, and what foresight adds.

python -m benchmarks.foresight [--incidents N] [--seed N] [--large]

Every play runs on one thread, at `simulate`'s default budget, so the figures repeat exactly.
"""

import argparse
import time
import warnings

import numpy as np
from arp.studies.tune.incidents import Recipe, made_up

import arp
from arp import bundled, solver
from arp.scenario import ROUTED, Scenario
from arp.studies.outcomes import SHORTFALLS, outcome
from arp.studies.tune.trials import PERCENT, by_incident, paired
from benchmarks.cases import print_table
from qpso.runner import run_jobs

RULE, PLAYED, FORESIGHT = "nearest unit", "simulate", "with foresight"
CITY = "aftershock"  # whose roads, fleet and hospitals the generated incidents have
LARGE = "large-earthquake"
CHANGE = "{difference:+.1f} ({low:+.1f} to {high:+.1f})"
KINDS = {
    "Most known at the start": Recipe(),
    "All reported over 60 min": Recipe(reported_within_min=60),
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
    runs = by_incident(results)
    measures = ("red_in_target", "yellow_in_target", "red_mean_min", PERCENT)
    table = []
    for other in (PLAYED, FORESIGHT):
        found = {row["measure"]: row for row in paired(runs, RULE, other)}
        cells = (CHANGE.format_map(found[measure]) for measure in measures)
        table.append([kind, other, *cells, f"{found[PERCENT]['incidents']} of {len(results)}"])
    return table


def headline(results: list[dict[str, dict[str, float]]]) -> str:
    found = {row["measure"]: row for row in paired(by_incident(results), RULE, PLAYED)}
    lines = [f"Without foresight, per incident, over all {len(results)} generated ones:"]
    for triage in ROUTED:
        row, total = found[f"{triage}_in_target"], found[f"{triage}_casualties"][RULE]
        lines.append(
            f"- {row[PLAYED]:.1f} of {total:.1f} {triage}s in time, against {row[RULE]:.1f} by "
            f"{RULE}: {CHANGE.format_map(row)}"
        )
    lines += (f"- {words}: {CHANGE.format_map(found[name])}" for name, words in SHORTFALLS.items())
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--incidents", type=int, default=12, help="generated ones, of each kind")
    parser.add_argument("--seed", type=int, default=2027, help="of the generated ones")
    parser.add_argument("--large", action="store_true", help=f"play {LARGE} too")
    options = parser.parse_args()
    if options.incidents < 2:
        parser.error("an interval needs at least 2 incidents")
    examples = {name: arp.load_scenario(path) for name, path in bundled.examples().items()}
    named = {name: one for name, one in examples.items() if options.large or name != LARGE}
    streams = np.random.default_rng(options.seed).spawn(len(KINDS))
    generated = {
        f"generated-{k}-{number}": incident
        for k, (recipe, rng) in enumerate(zip(KINDS.values(), streams, strict=True))
        for number, incident in enumerate(made_up(examples[CITY], recipe, options.incidents, rng))
    }
    scenarios = named | generated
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
        for row in generated_rows(kind, [results[key] for key in generated if f"-{k}-" in key])
    ]
    title = f"Generated incidents: the difference from {RULE} per incident, with 95% intervals"
    print_table(title, [*header, "Objective, %", "Objective compared on"], rows)
    print(headline([results[key] for key in generated]))


if __name__ == "__main__":
    main()
