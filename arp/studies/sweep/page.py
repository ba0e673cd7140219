"""What a sweep found: its tables, its chart, and its answer in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from arp.plan.check import broken_rules
from arp.plan.measures import class_outcomes
from arp.plan.model import Plan
from arp.play.simulate import nearest_unit_plan
from arp.reading.writing import table_rows
from arp.report.public_plan import Plan as PublicPlan
from arp.report.results import RESULT_NAMES
from arp.report.study_page import Section
from arp.report.style import COLOURS, chart
from arp.scenario import digest
from arp.studies.outcomes import SHORTFALLS, outcome, shortfalls
from arp.studies.runs import with_injects
from arp.studies.study import Study
from arp.studies.sweep.resources import FleetAxis
from arp.studies.sweep.search import Point, Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


GOAL_PLAN = "goal-plan/"  # a folder of its own, so that it replaces no plan of the user's


def describe_sweep(sweep: Sweep, beaten: Sequence[Sweep] = (), like: str | None = None) -> Study:
    axis, goal, met = sweep.axis, sweep.goal, sweep.first_to_meet()
    table = _table(sweep)
    tables, plan = {"sweep": table}, None
    if met is not None:
        real = axis.real(recommended(sweep, met))[0]
        plan = _finished(real, with_injects(real, sweep.settings.seed))
        if isinstance(axis, FleetAxis):
            tables["sweep-fleet"] = pd.DataFrame(table_rows("ambulances", real.scenario.ambulances))

    def sections() -> list[Section]:
        columns = [axis.column, "on_time", "upper_bound", "meets_goal"]
        if table["takes"].any():
            columns.append("takes")
        columns += [*SHORTFALLS, "longest_queue_min"]
        if axis.base.scenario.objective != "triage-first":
            columns.append("objective")
        return [
            Section(
                heading=f"{goal.triage.capitalize()} casualties cared for within "
                f"{goal.minutes:g} minutes",
                text="Only those served in full count: not the unserved, the held or those with a "
                "need unmet. No plan can reach the shaded area.",
                figure=_chart(sweep, table),
            ),
            Section(
                heading="Every point",
                text=f"The goal takes {goal.needed} of {len(goal.people)} on time. “Unserved” and "
                f"what follows it are for the best plan by {axis.base.scenario.objective}.",
                table=table[columns],
            ),
        ]

    return Study(
        answer="\n".join(answer(sweep, beaten, like)),
        tables=tables,
        plan=plan,
        _plan_folder=GOAL_PLAN,
        _optional=(
            *(GOAL_PLAN + name for name in RESULT_NAMES),
            *(["sweep-fleet.csv"] if isinstance(axis, FleetAxis) else []),
        ),
        _title=f"{axis.base.scenario.name}: {axis.label.split(',')[0].lower()} for the goal",
        _sections=sections,
        _inputs=axis.base.scenario.inputs,
    )


def _finished(first: Plan, plan: Plan) -> PublicPlan:
    """`plan` is what comes of the `first` orders."""
    if faults := broken_rules(plan):
        raise RuntimeError(f"the sweep's plan breaks a rule, which is a bug: {faults[0]}")
    baseline = nearest_unit_plan(first.scenario, first.travel, first.objective)
    made_by = {**plan.made_by, "digest": digest(first.scenario)}
    return PublicPlan.of(replace(plan, baseline=baseline, made_by=made_by))


def _table(sweep: Sweep) -> pd.DataFrame:
    axis, goal = sweep.axis, sweep.goal
    return pd.DataFrame(
        {
            axis.column: int(point.value) if axis.whole else point.value,
            "on_time": sweep.reached(point.for_goal),
            "on_time_share": sweep.reached(point.for_goal) / len(goal.people),
            "upper_bound": point.bound.most,
            "meets_goal": sweep.meets(point),
            "takes": axis.real(recommended(sweep, point))[1],
            "on_time_by_objective": sweep.reached(point.best),
            **outcome(sweep.played(point.best)),
        }
        for point in sorted(sweep.points, key=lambda point: point.value)
    )


def _chart(sweep: Sweep, table: pd.DataFrame) -> Figure:
    from matplotlib.ticker import MaxNLocator

    axis, goal, met = sweep.axis, sweep.goal, sweep.first_to_meet()
    x, scale = table[axis.column], 100 / len(goal.people)
    with chart(height_in=4.2) as figure:
        axes = figure.subplots()
        _shade_impossible(axes, x, scale * table["upper_bound"], more_is_better=axis.whole)
        axes.plot(x, scale * table["on_time"], "o-", color=COLOURS["plan"], label="Best plan found")
        axes.axhline(goal.percent, color=COLOURS["ink"], linestyle="--", linewidth=1, label="Goal")
        if x.min() <= axis.present <= x.max():
            axes.axvline(axis.present, color=COLOURS["muted"], linewidth=1)
            axes.annotate("now", (axis.present, 2), (4, 0), textcoords="offset points")
        if met is not None:
            spot = (met.value, scale * sweep.reached(met.for_goal))
            axes.plot(*spot, "o", markersize=15, fillstyle="none", color=COLOURS["red"])
            place = {"textcoords": "offset points", "ha": "center", "color": COLOURS["red"]}
            axes.annotate(f"{met.value:g}", spot, (0, 12), fontweight="bold", **place)  # type: ignore[arg-type]
        axes.set(xlabel=axis.label, ylabel="On time (%)", ylim=(0, 112), yticks=range(0, 101, 20))
        axes.xaxis.set_major_locator(MaxNLocator(integer=axis.whole))
        figure.legend(loc="outside upper left", ncols=4)
    return figure


def _shade_impossible(axes: Axes, x: pd.Series, most: pd.Series, *, more_is_better: bool) -> None:
    """A point's bound holds as far as the next point with fewer resources."""
    margin = 0.02 * (x.max() - x.min() or 1)
    edges = [x.min() - margin, *x] if more_is_better else [*x, x.max() + margin]
    if most.min() < 100:
        grey = COLOURS["rule"]
        axes.stairs(
            most, edges, baseline=100, fill=True, color=grey, alpha=0.35, label="Impossible"
        )


def answer(sweep: Sweep, beaten: Sequence[Sweep], like: str | None) -> Iterator[str]:
    """Yield the lines that say what a sweep found."""
    met = sweep.first_to_meet()
    yield from _shortfall(sweep) if met is None else _success(sweep, met, beaten)
    if like is not None:
        yield f"Extra units are all like {like}, as asked: another kind might do better."
    if beaten:
        yield f"Other extra units tried: {'; '.join(map(_other_kind, beaten))}."


def _other_kind(sweep: Sweep) -> str:
    assert isinstance(sweep.axis, FleetAxis)
    likeness, top = sweep.axis.fleets.likeness, sweep.points[-1]
    if (met := sweep.first_to_meet()) is not None:
        return f"{likeness}, it takes {met.value:g}"
    return f"{likeness}, a fleet of {top.value:g} gets {sweep.reached(top.for_goal)} in time"


def recommended(sweep: Sweep, point: Point) -> Plan:
    """The best plan for everyone if it meets the goal, and otherwise the best for the goal."""
    enough = sweep.reached(point.best) >= sweep.goal.needed
    return point.best if enough else point.for_goal


def _success(sweep: Sweep, met: Point, beaten: Sequence[Sweep]) -> Iterator[str]:
    axis, goal, below = sweep.axis, sweep.goal, sweep.points[: sweep.points.index(met)]
    plan = recommended(sweep, met)
    takes = axis.real(plan)[1]
    proved = below[-1].bound.most < goal.needed if below else met.value <= axis.lowest
    found = "" if proved and axis.whole else " found"
    gets = "gets" if axis.whole else "still gets"
    how = f": {takes}" if takes else ""
    yield f"The {axis.least}{found} that {gets} {goal} is {met.value:g}{how}."
    others = _the_others(sweep, sweep.played(plan))
    yield f"It gets {sweep.reached(plan)} of {len(goal.people)} there in time{others}."
    if plan is not met.best:
        yield _price(sweep, met)
    for point in sweep.points:
        if point.value == axis.present and point is not met:
            today = sweep.reached(point.for_goal)
            yield f"As the scenario stands, the best plan found gets {today} there in time."
    if not below and not proved:
        yield f"That is the end of the range tried: {'fewer' if axis.whole else 'more'} may do."
    elif below:
        yield _proof(sweep, below, beaten)


def _the_others(sweep: Sweep, plan: Plan) -> str:
    others = [
        f"{one.within_target} of {one.total} {one.triage}"
        for one in class_outcomes(plan)
        if one.triage != sweep.goal.triage and one.within_target is not None
    ]
    text = f", with {' and '.join(others)} within target" if others else ""
    short = ", ".join(shortfalls(outcome(plan)))
    return f"{text}, and leaves {short}" if short else text


def _price(sweep: Sweep, point: Point) -> str:
    """What it costs to plan for the goal, and what it takes to meet it without doing so."""
    goal = sweep.goal

    def longest(plan: Plan) -> float:
        care = sweep.played(plan).care
        return max((care[p.id].time_to_care for p in goal.people if p.id in care), default=0)

    plain = next((p for p in sweep.points if sweep.reached(p.best) >= goal.needed), None)
    otherwise = "at none" if plain is None else f"with {sweep.axis.amount(plain.value)}"
    return (
        f"This takes a plan aimed at the goal, in which the last {goal.triage} casualty waits "
        f"{longest(point.for_goal):.0f} min. The best plan by {point.best.objective} gets "
        f"{sweep.reached(point.best)} there in time, the last after {longest(point.best):.0f} min, "
        f"and of the values tried it meets the goal {otherwise}."
    )


def _proof(sweep: Sweep, failing: list[Point], beaten: Sequence[Sweep] = ()) -> str:
    axis, last = sweep.axis, failing[-1]
    hopeless = [point for point in failing if point.bound.most < sweep.goal.needed]
    if hopeless and hopeless[-1] is last:
        return f"With {axis.amount(last.value)} no plan can: {'; '.join(last.bound.limits)}."
    points = ((one, point) for one in (sweep, *beaten) for point in one.points)
    alike = (one.reached(point.for_goal) for one, point in points if point.value == last.value)
    tried = (
        f"With {axis.amount(last.value)} the best plan found gets "
        f"{max(alike)}, and a longer search "
        "might do better."
    )
    return tried + (f" With {axis.amount(hopeless[-1].value)} no plan can." if hopeless else "")


def _shortfall(sweep: Sweep) -> Iterator[str]:
    axis, goal, top = sweep.axis, sweep.goal, sweep.points[-1]
    ceiling, people = axis.ceiling(goal), len(goal.people)
    peak = max(sweep.points, key=lambda point: sweep.reached(point.for_goal))
    best = f"With {axis.amount(peak.value)} the best plan found gets {sweep.reached(peak.for_goal)}"
    best += "." if peak is top else f", and with {axis.amount(top.value)} no more."
    if ceiling is not None and ceiling.most < goal.needed:
        yield f"{axis.none} gets {goal}."
        yield (
            f"The goal takes {goal.needed} of {people}, and at most {ceiling.most} can be on time: "
            f"{'; '.join(ceiling.limits)}."
        )
        yield best
        return
    yield f"Nothing in the range tried gets {goal}, which takes {goal.needed} of {people}."
    if top.bound.most < goal.needed:
        yield best
    yield _proof(sweep, sweep.points)
    if isinstance(axis, FleetAxis):
        yield "A larger fleet is not ruled out: try a wider range."
    elif axis.whole and sweep.reached(top.for_goal) == sweep.reached(sweep.points[-2:][0].for_goal):
        yield (
            "The last beds added made no difference, so look to the fleet and the hospitals' "
            "other limits."
        )
