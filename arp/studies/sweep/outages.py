"""Each hospital and station taken away in turn, and ranked by the harm done."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from arp.errors import InputError
from arp.objectives import OBJECTIVES
from arp.plan.check import broken_rules
from arp.plan.measures import rank
from arp.report.study_page import Section
from arp.report.style import COLOURS, chart
from arp.scenario import ROUTED, Scenario
from arp.studies.assumptions import basis
from arp.studies.intervals import PERCENT, SAME, Estimate, by_incident, difference
from arp.studies.outcomes import SHORTFALLS, outcome, shortfalls
from arp.studies.plays import Player
from arp.studies.runs import Case, Executor, Run, solve_all
from arp.studies.study import Study
from arp.studies.sweep.resources import stations
from arp.wording import counted, figure_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


LOSSES_SHOWN = 10


def rank_outages(base: Case, player: Player, executor: Executor) -> Study:
    """Play without each hospital and each station in turn, and rank the losses by their harm."""
    losses = dict(_losses(base))
    if not losses:
        raise InputError("the scenario has no hospital and no station to take away")
    intact, *others = _outcomes([base, *losses.values()], player, executor)
    worst_first = sorted(zip(losses, others, strict=True), key=_rank, reverse=True)
    many = player.incidents is not None
    harms = [_harm(runs, intact) for _, runs in worst_first]
    table = pd.DataFrame(
        {"rank": number, "kind": kind, "lost": name, **_columns(harm, many), **_means(runs)}
        for number, (((kind, name), runs), harm) in enumerate(
            zip(worst_first, harms, strict=True), 1
        )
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
        answer="\n".join(_answer(table, harms, intact, objective, player)),
        tables={"outages": table},
        _title=f"{base.scenario.name}: losing a hospital or a station",
        _sections=sections,
        _inputs=base.scenario.inputs,
    )


def _outcomes(cases: Sequence[Case], player: Player, executor: Executor) -> list[pd.DataFrame]:
    """For the intact case and then for each loss, the outcome in each incident."""
    if not player.only_solves:
        each = player.play_each([case.scenario for case in cases], executor)
        return [by_incident(play.figures for play in plays) for plays in each]
    [first] = solve_all([Run(cases[0], player.settings)], executor)
    # The intact scenario is searched again too, so that every case has had the same budget.
    intact, *plans = solve_all([Run(case, player.settings, first) for case in cases], executor)
    adopted = (plan for plan in map(cases[0].adopt, plans) if not broken_rules(plan))
    intact = min([intact, *adopted], key=rank)  # a loss never appears to help
    return [by_incident([outcome(plan)]) for plan in (intact, *plans)]


def _means(runs: pd.DataFrame) -> dict[str, float]:
    return dict(runs.mean()) if len(runs) > 1 else runs.to_dict("records")[0]


def _rank(loss: tuple[object, pd.DataFrame]) -> list[float]:
    short = [f"{triage}_{name}" for triage in ROUTED for name in SHORTFALLS]
    return list(loss[1].reindex(columns=[*short, "objective"], fill_value=0).mean().round(6))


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


def _harm(runs: pd.DataFrame, intact: pd.DataFrame) -> dict[str, Estimate]:
    """How much worse a loss makes each measure, by the name of its column."""
    classes = [triage for triage in ROUTED if f"{triage}_casualties" in intact]
    harm = {
        f"more_{triage}_{name}": difference(intact, runs, f"{triage}_{name}")
        for name in SHORTFALLS
        for triage in classes
    }
    for triage in classes:
        if f"{triage}_in_target" in intact:
            harm[f"more_{triage}_miss_target"] = difference(runs, intact, f"{triage}_in_target")
    for triage in classes:
        harm[f"more_{triage}_mean_min"] = difference(intact, runs, f"{triage}_mean_min")
    return harm | {"objective_rise_percent": difference(intact, runs, PERCENT)}


def _columns(harm: Mapping[str, Estimate], many: bool) -> dict[str, float]:
    """The means and, over many incidents, the ends of their intervals."""
    columns = {name: found.mean for name, found in harm.items()}
    for name, found in harm.items() if many else ():
        columns |= {f"{name}_low": found.low, f"{name}_high": found.high}
    return columns


def _answer(
    table: pd.DataFrame,
    harms: Sequence[Mapping[str, Estimate]],
    intact: pd.DataFrame,
    objective: str,
    player: Player,
) -> Iterator[str]:
    short = ", ".join(shortfalls(_means(intact)))
    already = f", beyond the {short} with nothing lost" if short else ""
    many = player.incidents is not None
    over = f", on average over {len(intact):,} incidents with 95% intervals" if many else ""
    yield f"The most harmful losses first{over}{already}:"
    for number, name, harm in zip(range(1, LOSSES_SHOWN + 1), table["lost"], harms, strict=False):
        yield f"  {number}. {name}: {_effects(harm, objective, many)}"
    if len(table) > LOSSES_SHOWN:
        yield f"  and {len(table) - LOSSES_SHOWN} more: see outages.csv"
    yield from basis(player)


def _effects(harm: Mapping[str, Estimate], objective: str, many: bool) -> str:
    """Over many incidents, only the differences that are clear."""

    def said(column: str, least: float, unit: str = "") -> str:
        found = harm.get(column)
        if found is None or not abs(found.mean) >= least or (many and not found.clear):
            return ""
        size = f"{found.mean:+.0f}" if unit == " min" else figure_of(found.mean, signed=True)
        return f"{size}{unit} ({found.span()})" if many else f"{size}{unit}"

    def by_class(measure: str, least: float, unit: str = "") -> str:
        sizes = ((triage, said(f"more_{triage}_{measure}", least, unit)) for triage in ROUTED)
        return ", ".join(f"{size} {triage}" for triage, size in sizes if size)

    measures = SHORTFALLS | {"miss_target": "missing their target"}
    parts = {words: by_class(name, SAME) for name, words in measures.items()}
    if OBJECTIVES[objective].for_people:
        parts[objective] = said("objective_rise_percent", 0.05, "%")
    else:
        parts["mean time to care"] = by_class("mean_min", 0.5, " min")
    effects = "; ".join(f"{words} {sizes}" for words, sizes in parts.items() if sizes)
    return effects or ("no clear difference" if many else "no harm found")


def harm_chart(table: pd.DataFrame, objective: str) -> Figure:
    from matplotlib.ticker import MaxNLocator

    rows = range(len(table))
    with chart(height_in=1.5 + 0.45 * len(table)) as figure:
        panels = figure.subplots(1, 3, sharey=True)
        short = "More unserved,\nheld or unmet"
        titles = {tuple(SHORTFALLS): short, ("miss_target",): "More miss target"}
        for axes, (measures, title) in zip(panels, titles.items(), strict=False):
            left = pd.Series(0.0, index=table.index)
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
