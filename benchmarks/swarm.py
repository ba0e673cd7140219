"""What each mechanism of the search is worth, and how the swarm's methods compare."""

import math
from dataclasses import replace
from statistics import fmean

import qpso
from arp.plan.measures import shortfall
from arp.scenario import Scenario
from arp.solver import Settings, SolveParams, optimize
from benchmarks.cases import SEEDS, Bench, Case, percent, print_table

METHOD_SECONDS = 1.5
ABLATION_SEEDS = 101, 102, 103  # on which nothing was tuned
USUAL = SolveParams()


def _changed(group: str, **values: float) -> SolveParams:
    return replace(USUAL, **{group: replace(getattr(USUAL, group), **values)})


def _in_every_mix(**values: float) -> SolveParams:
    mixes = ("queued_mix", "tour_mix", "plain_mix")
    return replace(USUAL, **{mix: replace(getattr(USUAL, mix), **values) for mix in mixes})


def _traits(scenario: Scenario) -> set[str]:
    carried = sum(person.transport for person in scenario.casualties)
    queues = any(math.isfinite(min(one.bays, one.reds_per_hour)) for one in scenario.hospitals)
    traits = {
        "any": True,
        "queues": queues,
        "no queues": not queues,
        "hospitals": carried > 0,
        "own mix": queues or carried < USUAL.tours_under * len(scenario.casualties),
        "supplies": any(person.supplies for person in scenario.casualties),
        "tiers": scenario.objective == "triage-first",
    }
    return {name for name, has in traits.items() if has}


# Each with the trait of the incidents on which it has any bearing.
ABLATIONS = {
    "Planning the urgent first": ("tiers", replace(USUAL, tiers_from=math.inf)),
    "Exchanges": ("any", _in_every_mix(exchanges=0)),
    "Swaps": ("hospitals", _in_every_mix(swaps=0)),
    "Reversals and shifts": ("no queues", _in_every_mix(reversals=0, shifts=0)),
    "Bed trades": ("hospitals", _in_every_mix(bed_trades=0)),
    "Prices on beds": ("hospitals", _changed("moves", bed_price_step=0)),
    "Overloading at a price": ("supplies", _changed("anneal", overload_from=math.inf)),
    "Other mixes of moves for queues and tours": (
        "own mix",
        replace(USUAL, queued_mix=USUAL.plain_mix, tour_mix=USUAL.plain_mix),
    ),
}


def _mean_value(case: Case, iterations: int, params: SolveParams) -> tuple[float, int]:
    """Over the seeds: the mean value, and how many are left short in all."""
    settings = (Settings(iterations=iterations, seed=seed, threads=1) for seed in ABLATION_SEEDS)
    plans = [optimize(case.scenario, case.travel, one, params=params) for one in settings]
    return fmean(plan.value for plan in plans), sum(sum(shortfall(plan)) for plan in plans)


def ablation(bench: Bench) -> None:
    """How much worse the plans are with each mechanism switched off."""
    usual = [_mean_value(case, bench.iterations, USUAL) for case in bench.cases]
    rows = []
    for name, (trait, params) in ABLATIONS.items():
        rows.append([name])
        for case, (usual_value, usual_short) in zip(bench.cases, usual, strict=True):
            if trait not in _traits(case.scenario):
                rows[-1].append("")
                continue
            value, short = _mean_value(case, bench.iterations, params)
            worse = percent(100 * (value / usual_value - 1))
            rows[-1].append(worse if short == usual_short else f"{short - usual_short:+} short")
    print_table("Ablations", ["Without", *(case.name for case in bench.cases)], rows)


def methods(bench: Bench) -> None:
    """With no annealing, where they can differ most."""
    cases = bench.one_of_each_shape
    found = {
        method: [
            case.runs(SEEDS[:2], method=method, time_limit=METHOD_SECONDS, improve=False)
            for case in cases
        ]
        for method in qpso.methods()
    }
    for case in cases:
        case.runs()  # for a value to measure against
    means = {name: fmean(map(Case.excess, cases, plans)) for name, plans in found.items()}
    rows = [
        [f"`{name}`", percent(means[name]), *map(Case.gap, cases, found[name])]
        for name in sorted(means, key=means.__getitem__)
    ]
    print_table("Each method, alone", ["Method", "Mean", *(case.name for case in cases)], rows)
