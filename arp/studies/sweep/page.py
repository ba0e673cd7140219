"""The tables and page of a sweep."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from arp import solver
from arp.plan.check import broken_rules
from arp.plan.model import Plan
from arp.reading.writing import table_rows
from arp.report.public_plan import Plan as PublicPlan
from arp.report.results import RESULT_NAMES
from arp.report.study_page import Section
from arp.report.style import COLOURS, chart
from arp.scenario import digest
from arp.studies.outcomes import SHORTFALLS, outcome
from arp.studies.study import Study
from arp.studies.sweep.answer import answer, recommended
from arp.studies.sweep.resources import FleetAxis
from arp.studies.sweep.search import Ladder

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

GOAL_PLAN = "goal-plan/"  # a folder of its own, so that it replaces no plan of the user's


def describe_sweep(ladder: Ladder, beaten: Sequence[Ladder] = (), like: str | None = None) -> Study:
    axis, goal, met = ladder.axis, ladder.goal, ladder.first_to_meet()
    table = _table(ladder)
    tables, plan = {"sweep": table}, None
    if met is not None:
        plan = _finished(axis.real(recommended(ladder, met))[0])
        if isinstance(axis, FleetAxis):
            tables["sweep-fleet"] = pd.DataFrame(table_rows("ambulances", plan.scenario.ambulances))

    def sections() -> list[Section]:
        columns = [axis.column, "on_time", "upper_bound", "meets_goal"]
        columns += ["takes"] * bool(table["takes"].any())
        columns += [name for name in (*SHORTFALLS, "longest_queue_min") if name in table]
        columns += ["objective"] * (axis.base.scenario.objective != "triage-first")
        return [
            Section(
                heading=f"{goal.triage.capitalize()} casualties cared for within "
                f"{goal.minutes:g} minutes",
                text="The unserved and the held count as late. No plan can reach the shaded area.",
                figure=_chart(ladder, table),
            ),
            Section(
                heading="Every point",
                text=f"The goal takes {goal.needed} of {len(goal.people)} on time. “Unserved” and "
                f"what follows it are for the best plan by {axis.base.scenario.objective}.",
                table=table[columns],
            ),
        ]

    return Study(
        answer="\n".join(answer(ladder, beaten, like)),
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


def _finished(plan: Plan) -> PublicPlan:
    if faults := broken_rules(plan):
        raise RuntimeError(f"the sweep's plan breaks a rule, which is a bug: {faults[0]}")
    baseline = solver.nearest_unit(plan.scenario, plan.travel, plan.objective)
    made_by = {**plan.made_by, "digest": digest(plan.scenario)}
    return PublicPlan.of(replace(plan, baseline=baseline, made_by=made_by))


def _table(ladder: Ladder) -> pd.DataFrame:
    axis, goal = ladder.axis, ladder.goal
    return pd.DataFrame(
        {
            axis.column: int(point.value) if axis.whole else point.value,
            "on_time": goal.reached(point.for_goal),
            "on_time_share": goal.reached(point.for_goal) / len(goal.people),
            "upper_bound": point.bound.most,
            "meets_goal": ladder.meets(point),
            "takes": axis.real(recommended(ladder, point))[1],
            "on_time_by_objective": goal.reached(point.best),
            **outcome(point.best),
        }
        for point in sorted(ladder.points, key=lambda point: point.value)
    )


def _chart(ladder: Ladder, table: pd.DataFrame) -> Figure:
    from matplotlib.ticker import MaxNLocator

    axis, goal, met = ladder.axis, ladder.goal, ladder.first_to_meet()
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
            spot = (met.value, scale * goal.reached(met.for_goal))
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
