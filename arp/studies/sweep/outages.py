"""Each hospital and station taken away in turn, and ranked by the harm done."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from arp import solver
from arp.errors import InputError
from arp.objectives import OBJECTIVES
from arp.plan.check import broken_rules
from arp.plan.measures import class_outcomes, rank, shortfall
from arp.plan.model import Plan
from arp.report.study_page import Section
from arp.report.style import COLOURS, chart
from arp.scenario import ROUTED, Scenario
from arp.studies.outcomes import SHORTFALLS, outcome, shortfalls
from arp.studies.runs import Case, Executor, Run, solve_all, with_injects
from arp.studies.study import Study
from arp.studies.sweep.resources import stations
from arp.wording import counted, figure_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


LOSSES_SHOWN = 10


def rank_outages(base: Case, settings: solver.Settings, executor: Executor) -> Study:
    """Solve without each hospital and each station in turn, and rank the losses by their harm."""
    losses = dict(_losses(base))
    if not losses:
        raise InputError("the scenario has no hospital and no station to take away")
    [first] = solve_all([Run(base, settings)], executor)
    # The intact scenario is searched again too, so that every case has had the same budget.
    runs = [Run(case, settings, first) for case in (base, *losses.values())]
    intact, *plans = solve_all(runs, executor)
    adopted = (plan for plan in map(base.adopt, plans) if not broken_rules(plan))
    played = (with_injects(plan, settings.seed) for plan in (intact, *adopted))
    intact = min(played, key=rank)  # a loss never appears to help
    plans = [with_injects(plan, settings.seed) for plan in plans]
    worst_first = sorted(
        zip(losses, plans, strict=True), key=lambda one: rank(one[1]), reverse=True
    )
    table = pd.DataFrame(
        {"rank": number, "kind": kind, "lost": name, **_harm(plan, intact), **outcome(plan)}
        for number, ((kind, name), plan) in enumerate(worst_first, 1)
    )
    objective = base.scenario.objective

    def sections() -> list[Section]:
        return [
            Section(
                heading="The harm done by each loss",
                text="Ranked as plans are: by who is unserved, held or short of a need, red first, "
                f"and then by {objective}. Times are not compared where those numbers "
                "change. The unserved and the held count as missing their target.",
                figure=harm_chart(table, objective),
            ),
            Section(heading="Every loss", table=_worth_showing(table, objective)),
        ]

    return Study(
        answer="\n".join(_answer(table, intact)),
        tables={"outages": table},
        _title=f"{base.scenario.name}: losing a hospital or a station",
        _sections=sections,
        _inputs=base.scenario.inputs,
    )


def _losses(base: Case) -> Iterator[tuple[tuple[str, str], Case]]:
    scenario = base.scenario
    for lost in scenario.hospitals:
        hospitals = tuple(hospital for hospital in scenario.hospitals if hospital is not lost)
        name = f"{lost.name} ({lost.id})" if lost.name else lost.id
        yield ("hospital", name), _case(base, replace(scenario, hospitals=hospitals))
    for station, based in stations(base).items():
        units = tuple(unit for unit in scenario.ambulances if unit not in based)
        name = f"{station} ({counted(len(based), 'ambulance')})"
        yield ("station", name), _case(base, replace(scenario, ambulances=units))


def _case(base: Case, left: Scenario) -> Case:
    """Return the case for what is left. An order lapses with the unit or hospital that it names."""
    people = []
    for person in left.casualties:
        if person.assigned_ambulance not in left.ambulance_by_id:
            person = replace(person, assigned_ambulance="")
        if person.assigned_hospital not in left.hospital_by_id:
            person = replace(person, assigned_hospital="")
        people.append(person)
    return replace(base, scenario=replace(left, casualties=tuple(people)))


def _worth_showing(table: pd.DataFrame, objective: str) -> pd.DataFrame:
    harm = table.loc[:, :"objective_rise_percent"]
    if not OBJECTIVES[objective].for_people:
        harm = harm.drop(columns="objective_rise_percent")
    return harm.drop(columns=[name for name in harm.filter(like="more_") if not harm[name].any()])


def _harm(plan: Plan, intact: Plan) -> dict[str, float | None]:
    pairs = list(zip(class_outcomes(plan), class_outcomes(intact), strict=True))
    harm: dict[str, float | None] = {
        f"more_{now.triage}_unserved": was.served - now.served for now, was in pairs
    }
    harm |= {f"more_{now.triage}_held": now.held - was.held for now, was in pairs}
    for now, was in pairs:
        harm[f"more_{now.triage}_need_unmet"] = now.need_unmet - was.need_unmet
    comparable = shortfall(plan) == shortfall(intact) and intact.value > 0
    for now, was in pairs:
        late = (was.within_target or 0) - (now.within_target or 0)
        harm[f"more_{now.triage}_miss_target"] = late
    for now, was in pairs:
        alike = now.served and (now.served, now.held) == (was.served, was.held)
        longer = (now.mean_min or 0) - (was.mean_min or 0)
        harm[f"more_{now.triage}_mean_min"] = longer if alike else None
    rise = 100 * (plan.value / intact.value - 1) if comparable else None
    return harm | {"objective_rise_percent": rise}


def _answer(table: pd.DataFrame, intact: Plan) -> Iterator[str]:
    short = ", ".join(shortfalls(outcome(intact)))
    already = f", beyond the {short} with nothing lost" if short else ""
    yield f"The most harmful losses first{already}:"
    for row in table.head(LOSSES_SHOWN).to_dict("records"):
        yield f"  {row['rank']}. {row['lost']}: {_effects(row, intact.objective)}"
    if len(table) > LOSSES_SHOWN:
        yield f"  and {len(table) - LOSSES_SHOWN} more: see outages.csv"


def _effects(row: dict[str, Any], objective: str) -> str:
    def by_class(measure: str) -> str:
        counts = ((triage, row.get(f"more_{triage}_{measure}", 0)) for triage in ROUTED)
        return ", ".join(f"{count:+g} {triage}" for triage, count in counts if count)

    rise = row["objective_rise_percent"]
    measures = SHORTFALLS | {"miss_target": "missing their target"}
    parts = [f"{words} {by_class(name)}" for name, words in measures.items() if by_class(name)]
    if not OBJECTIVES[objective].for_people:
        longer = ((triage, row.get(f"more_{triage}_mean_min") or 0) for triage in ROUTED)
        if waits := [
            f"{minutes:+.0f} min {triage}" for triage, minutes in longer if minutes >= 0.5
        ]:
            parts.append(f"mean time to care {', '.join(waits)}")
    elif pd.notna(rise) and rise >= 0.05:
        parts.append(f"{objective} +{figure_of(rise)}%")
    return "; ".join(parts) or "no harm found"


def harm_chart(table: pd.DataFrame, objective: str) -> Figure:
    from matplotlib.ticker import MaxNLocator

    rows = range(len(table))
    with chart(height_in=1.5 + 0.45 * len(table)) as figure:
        panels = figure.subplots(1, 3, sharey=True)
        short = "More unserved,\nheld or unmet"
        titles = {tuple(SHORTFALLS): short, ("miss_target",): "More miss target"}
        for axes, (measures, title) in zip(panels, titles.items(), strict=False):
            left = pd.Series(0, index=table.index)
            for triage in ROUTED:
                columns = table.filter([f"more_{triage}_{measure}" for measure in measures])
                if not columns.empty:
                    more = columns.clip(lower=0).sum(axis=1)
                    axes.barh(
                        rows, more, 0.6, left, color=COLOURS[triage], label=triage.capitalize()
                    )
                    left += more
            axes.set(title=title, xlabel="People", xlim=(0, 1.05 * max(left.max(), 1)))
            axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        if OBJECTIVES[objective].for_people:
            _draw_rises(panels[2], table, objective)
        else:
            _draw_longer_waits(panels[2], table)
        for axes in panels:
            axes.grid(axis="y", visible=False)
        panels[0].set_yticks(rows, [textwrap.fill(name, 30) for name in table["lost"]])
        panels[0].set_ylim(len(table) - 0.4, -0.6)
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    return figure


def _draw_rises(axes: Axes, table: pd.DataFrame, objective: str) -> None:
    rises = table[["objective_rise_percent"]].astype(float)
    axes.barh(table.index, rises.iloc[:, 0].fillna(0), 0.6, color=COLOURS["plan"])
    axes.set(title=objective.capitalize(), xlabel="Rise (%)")
    _fit_panel(axes, rises)


def _draw_longer_waits(axes: Axes, table: pd.DataFrame) -> None:
    longer = table.reindex(columns=[f"more_{triage}_mean_min" for triage in ROUTED]).astype(float)
    for k, triage in enumerate(ROUTED):
        minutes = longer.iloc[:, k].fillna(0).clip(lower=0)
        axes.barh(table.index + 0.2 * (k - 1), minutes, 0.2, color=COLOURS[triage])
    axes.set(title="Longer mean\ntime to care", xlabel="Minutes")
    _fit_panel(axes, longer)


def _fit_panel(axes: Axes, values: pd.DataFrame) -> None:
    for row in values.index[values.isna().all(axis=1)]:
        axes.text(0, row, " not comparable", va="center", color=COLOURS["muted"])
    axes.set_xlim(0, 1.05 * max(values.fillna(0).to_numpy().max(), 1))
