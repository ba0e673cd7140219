"""What the swarm does: alone, beside the annealer's restarts, and by each method."""

from functools import partial
from itertools import product
from statistics import fmean

from scipy.stats import wilcoxon

import qpso
from arp.plan import Plan
from arp.plan.measures import rank
from arp.solver import DEFAULT_METHOD, Settings
from benchmarks.cases import SEEDS, SHAPES, Bench, Case, percent, print_table

RESTARTS = 4
METHOD_SECONDS, FINALISTS = 1.5, 3


def alone(bench: Bench) -> None:
    rows = []
    for case in bench.cases:
        plans = case.runs(improve=False)
        if not case.best_found:
            case.runs()  # for a value to measure against
        gaps = map(case.gap, (plans, [max(plans, key=rank)], [plans[0].baseline]))
        rows.append([case.name, *gaps])
    print_table("The swarm alone", ["Case", "Gap", "Worst seed", "Nearest unit"], rows)


def _arms(case: Case, seed: int, seconds: float) -> tuple[Plan, Plan, Plan]:
    """The default, one long anneal, and the best of several: in turn, should the speed drift."""
    seeds = range(seed * RESTARTS, (seed + 1) * RESTARTS)
    return (
        case.solve(Settings(seed=seed, time_limit=seconds)),
        case.solve(Settings(seed=seed, time_limit=seconds, method=None)),
        min(case.runs(seeds, time_limit=seconds / RESTARTS, method=None), key=rank),
    )


def _verdict(name: str, differences: list[float]) -> str:
    wins, losses = sum(one < 0 for one in differences), sum(one > 0 for one in differences)
    chance = wilcoxon(differences).pvalue if wins + losses else 1.0
    return f"against {name}: {wins} wins, {losses} losses, Wilcoxon p = {chance:.2g}"


def ablation(bench: Bench) -> None:
    cases, budgets = bench.one_of_each_shape, (1, 10)
    found = {
        (case.name, seconds): [_arms(case, seed, seconds) for seed in SEEDS]
        for case, seconds in product(cases, budgets)
    }
    header = ["Incident", "With the swarm", "One anneal", f"Best of {RESTARTS} anneals"]
    for seconds in budgets:
        rows = [
            [
                case.name,
                *(case.gap(list(arm)) for arm in zip(*found[case.name, seconds], strict=True)),
            ]
            for case in cases
        ]
        print_table(f"Ablation, {seconds} s", header, rows)
        trials = [plans for case in cases for plans in found[case.name, seconds]]
        for arm, name in ((1, "one anneal"), (2, "restarts")):
            differences = [round(plans[0].value / plans[arm].value - 1, 9) for plans in trials]
            print(f"\nWith the swarm, {_verdict(name, differences)}")


def methods(bench: Bench) -> None:
    """On the swarm alone, where they can differ."""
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
    leaders = sorted(means.keys() - {DEFAULT_METHOD}, key=means.__getitem__)[:FINALISTS]
    final(bench.generated[len(SHAPES) : 2 * len(SHAPES)], leaders)


def final(cases: list[Case], leaders: list[str]) -> None:
    """The best of many may owe its place to luck, so the leaders meet the default on new cases."""
    names = [DEFAULT_METHOD, *leaders]
    quick = partial(Settings, time_limit=METHOD_SECONDS, improve=False)
    trials = [
        [case.solve(quick(seed=seed, method=name)).value for name in names]
        for case, seed in product(cases, SEEDS)
    ]
    for arm, name in enumerate(leaders, 1):
        differences = [round(values[arm] / values[0] - 1, 9) for values in trials]
        mean = percent(100 * fmean(differences))
        print(f"\n{name}, {mean} on average, {_verdict(DEFAULT_METHOD, differences)}")
