"""What a sweep found: its tables, its chart and its plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from arp.plan.check import broken_rules
from arp.plan.model import Plan
from arp.play.simulate import nearest_unit_plan
from arp.reading.writing import table_rows
from arp.report.public_plan import Plan as PublicPlan
from arp.report.results import RESULT_NAMES
from arp.report.study_page import Section
from arp.report.style import COLOURS, chart
from arp.scenario import digest
from arp.studies.assumptions import assumptions
from arp.studies.intervals import share_interval
from arp.studies.outcomes import SHORTFALLS
from arp.studies.plays import Player
from arp.studies.runs import Case
from arp.studies.study import Study
from arp.studies.sweep.answer import answer
from arp.studies.sweep.played import gain_over_today, mean_on_time, plays_of
from arp.studies.sweep.resources import FleetAxis
from arp.studies.sweep.search import Point, Sweep
from qpso.version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


GOAL_PLAN = "goal-plan/"  # a folder of its own, so that it replaces no plan of the user's


def describe_sweep(
    sweep: Sweep, player: Player, beaten: Sequence[Sweep] = (), like: str | None = None
) -> Study:
    axis, met, many = sweep.axis, sweep.first_to_meet(), player.incidents is not None
    points = sorted(sweep.points, key=lambda point: point.value)
    table = pd.DataFrame(_row(sweep, point, many) for point in points)
    tables, plan = {"sweep": table}, None
    if met is not None:
        found = sweep.plan(met)
        case = Case(found.scenario, found.travel) if found and not found.record else met.case
        plan = _finished(found, case) if found else None
        if isinstance(axis, FleetAxis):
            tables["sweep-fleet"] = pd.DataFrame(table_rows("ambulances", case.scenario.ambulances))
    if many:
        tables["sweep-by-incident"] = pd.DataFrame(
            {axis.column: point.value, "incident": number, "on_time": play.on_time}
            | {"needed": play.needed, **play.figures}
            for point in points
            for number, play in enumerate(plays_of(point.best), 1)
        )
    text = "\n".join(assumptions([axis.base.scenario], player))
    return Study(
        answer="\n".join(answer(sweep, player, beaten, like)),
        tables=tables,
        plan=plan,
        _plan_folder=GOAL_PLAN,
        _optional=(
            *(GOAL_PLAN + name for name in RESULT_NAMES),
            *(["sweep-fleet.csv"] if isinstance(axis, FleetAxis) else []),
            "sweep-by-incident.csv",
        ),
        _title=f"{axis.base.scenario.name}: {axis.label.split(',')[0].lower()} for the goal",
        _sections=lambda: [
            *_sections(sweep, table, player),
            Section(heading="Assumptions", text=text),
        ],
        _inputs=axis.base.scenario.inputs,
    )


def _finished(plan: Plan, case: Case) -> PublicPlan:
    """The plan, checked and set beside the nearest-unit rule's. `case` is how it began."""
    if faults := broken_rules(plan):
        raise RuntimeError(f"the sweep's plan breaks a rule, which is a bug: {faults[0]}")
    baseline = nearest_unit_plan(case.scenario, case.travel, plan.objective)
    made_by = {"version": __version__, **plan.made_by, "digest": digest(case.scenario)}
    return PublicPlan.of(replace(plan, baseline=baseline, made_by=made_by))


def _row(sweep: Sweep, point: Point, many: bool) -> dict[str, Any]:
    axis, score = sweep.axis, point.for_goal.score
    value = {axis.column: int(point.value) if axis.whole else point.value}
    verdict = {"meets_goal": sweep.meets(point), "takes": sweep.recommended(point).takes}
    if not many:
        share = score / len(sweep.goal.people)
        reached = {"on_time": score, "on_time_share": share, "upper_bound": point.bound.most}
        plain = {"on_time_by_objective": point.best.score}
        return {**value, **reached, **verdict, **plain, **point.best.figures}
    plays, gain = plays_of(point.best), gain_over_today(sweep, point)
    low, high = share_interval(score, len(plays))
    return {
        **value,
        "incidents_met": score,
        "share_met": score / len(plays),
        "share_low": low,
        "share_high": high,
        **verdict,
        "on_time": mean_on_time(point),
        **({"difference": gain.mean, "low": gain.low, "high": gain.high} if gain else {}),
        **point.best.figures,
    }


def _sections(sweep: Sweep, table: pd.DataFrame, player: Player) -> list[Section]:
    axis, goal, objective = sweep.axis, sweep.goal, sweep.axis.base.scenario.objective
    in_full = (
        "Only those served in full count: not the unserved, the held or those with a need unmet."
    )
    if player.incidents is None:
        heading = f"{goal.triage.capitalize()} casualties cared for within {goal.minutes:g} minutes"
        area, columns = "No plan can reach the shaded area.", ["on_time", "upper_bound"]
        key = (
            f"The goal takes {goal.needed} of {len(goal.people)} on time. “Unserved” and what "
            f"follows it are for dispatching by {objective}."
        )
    else:
        heading = f"Incidents in which it gets {goal}"
        area = "The band is the 95% interval."
        columns = ["incidents_met", "on_time", "difference", "low", "high"]
        key = (
            f"Means over {len(player.incidents):,} incidents. The difference is in the number on "
            "time, against the scenario as it stands. Its 95% interval runs from low to high."
        )
    columns = [axis.column, *columns, "meets_goal", *(["takes"] if table["takes"].any() else [])]
    columns += [*SHORTFALLS, "longest_queue_min"]
    if objective != "triage-first":
        columns.append("objective")
    return [
        Section(heading=heading, text=f"{in_full} {area}", figure=_chart(sweep, table, player)),
        Section(heading="Every point", text=key, table=table.filter(columns)),
    ]


def _chart(sweep: Sweep, table: pd.DataFrame, player: Player) -> Figure:
    from matplotlib.ticker import MaxNLocator

    axis, met, x = sweep.axis, sweep.first_to_meet(), table[sweep.axis.column]
    scale = 100 / len(player.incidents or sweep.goal.people)
    with chart(height_in=4.2) as figure:
        axes = figure.subplots()
        if player.incidents is None:
            _shade_impossible(axes, x, scale * table["upper_bound"], more_is_better=axis.whole)
            scores, label, goal = table["on_time"], "On time (%)", sweep.goal.percent
        else:
            band = 100 * table["share_low"], 100 * table["share_high"]
            axes.fill_between(x, *band, color=COLOURS["plan"], alpha=0.15, linewidth=0)
            scores, label, goal = table["incidents_met"], "Incidents (%)", scale * sweep.needed
        line = "Best plan found" if player.only_solves else "As played"
        axes.plot(x, scale * scores, "o-", color=COLOURS["plan"], label=line)
        axes.axhline(goal, color=COLOURS["ink"], linestyle="--", linewidth=1, label="Goal")
        if x.min() <= axis.present <= x.max():
            axes.axvline(axis.present, color=COLOURS["muted"], linewidth=1)
            axes.annotate("now", (axis.present, 2), (4, 0), textcoords="offset points")
        if met is not None:
            spot = (met.value, scale * met.for_goal.score)
            axes.plot(*spot, "o", markersize=15, fillstyle="none", color=COLOURS["red"])
            place = {"textcoords": "offset points", "ha": "center", "color": COLOURS["red"]}
            axes.annotate(f"{met.value:g}", spot, (0, 12), fontweight="bold", **place)  # type: ignore[arg-type]
        axes.set(xlabel=axis.label, ylabel=label, ylim=(0, 112), yticks=range(0, 101, 20))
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
