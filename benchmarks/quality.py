"""How good the default search's plans are: by their value, in people, and beside OR-Tools."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import fmean

from arp.plan import Plan
from arp.plan.check import broken_rules
from arp.plan.measures import class_outcomes, greens_before_reds, rank
from arp.solver import nearest_unit
from benchmarks.cases import Bench, print_table

PEER_SECONDS = 60
ARC_WEIGHTS = (0, 1)  # OR-Tools runs once with each, on a core of its own, and the better counts


def quality(bench: Bench) -> None:
    rows = []
    for case in bench.cases:
        plans, quick = case.runs(), case.runs(time_limit=1)
        best = f"{case.best_found:,.0f}" if case.best_found else "none"
        gaps = map(case.gap, (plans, [max(plans, key=rank)], quick, [plans[0].baseline]))
        rows.append([case.name, len(case.scenario.casualties), best, *gaps])
    header = ["Case", "Casualties", "Best known", "Gap", "Worst seed", "At 1 s", "Nearest unit"]
    print_table("Plan quality", header, rows)


def _in_time(plan: Plan) -> tuple[int, int]:
    counts = {one.triage: one.within_target or 0 for one in class_outcomes(plan)}
    return counts.get("red", 0), counts.get("yellow", 0)


def people(bench: Bench) -> None:
    """A run is behind if it has fewer reds in time than the rule, or as many and fewer yellows."""
    rows, jumps, greens = [], 0, 0
    for case in [*bench.bundled, *bench.generated]:
        plans = case.runs()
        rule = _in_time(plans[0].baseline or plans[0])
        totals = {one.triage: one.total for one in class_outcomes(plans[0])}
        row: list[object] = [case.name]
        for k, triage in enumerate(("red", "yellow")):
            ours = fmean(_in_time(plan)[k] for plan in plans)
            row.append(f"{ours:g} ({rule[k]}) of {totals.get(triage, 0)}")
        own = sum(len(greens_before_reds(plan)) for plan in plans)
        jumps, greens = jumps + own, greens + totals.get("green", 0) * len(plans)
        behind = sum(_in_time(plan) < rule for plan in plans)
        rows.append([*row, behind, f"{own / len(plans):g} of {totals.get('green', 0)}"])
    header = ["Incident", "Reds in time (rule)", "Yellows (rule)", "Runs behind", "Greens first"]
    print_table("People in time", header, rows)
    print(f"\nGreens sent for while a red waited: {jumps} of {greens}, {jumps / greens:.2%}")


def peer(bench: Bench) -> None:
    from benchmarks import ortools_peer

    rows = []
    for case in (case for case in bench.cases if ortools_peer.applies(case.scenario)):
        ours = case.runs(time_limit=1)
        start = nearest_unit(case.scenario, case.travel, "weighted-time")
        with ProcessPoolExecutor(len(ARC_WEIGHTS), get_context("spawn")) as pool:
            jobs = [pool.submit(ortools_peer.solve, start, PEER_SECONDS, w) for w in ARC_WEIGHTS]
            theirs = [job.result() for job in jobs]
        for plan in theirs:
            case.submit(plan)
            if faults := broken_rules(plan):
                raise RuntimeError(f"the OR-Tools model breaks a rule: {faults[0]}")
        wins = sum(rank(plan) < min(map(rank, theirs)) for plan in ours)
        gaps = [case.gap(plans) for plans in (ours, [max(ours, key=rank)], *([p] for p in theirs))]
        rows.append([case.name, *gaps, f"{wins} of {len(ours)}"])
    header = ["Case", "Ours, 1 s", "Worst seed", "OR-Tools, 60 s", "With arc costs", "Seeds ahead"]
    print_table("Against OR-Tools", header, rows)
