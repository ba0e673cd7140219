"""`replan`: one decision on news, with its answer and its page."""

import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from arp import solver
from arp.plan import Plan, Shortfall
from arp.plan.measures import class_outcomes
from arp.plan.reasons import explain_held, explain_unmet
from arp.play.replan import replanned
from arp.reading.config.injects import Position, crew_news
from arp.reading.loading import as_scenario
from arp.report.injects import inject_text, lapses
from arp.report.public_plan import Plan as PublicPlan
from arp.report.study_page import Section
from arp.scenario import ROUTED, Scenario
from arp.scenario.news import known_at
from arp.studies.changes.casualties import casualty_table, class_table
from arp.studies.changes.crews import (
    RETIMED,
    UNCHANGED,
    CrewOrders,
    crew_orders,
    crew_table,
    timeline,
)
from arp.studies.outcomes import SHORTFALLS
from arp.studies.study import Study
from arp.wording import Clock, counted, listed

SECONDS = 2.0  # of search, unless a budget is given: crews are waiting
CREWS_SHOWN, PEOPLE_SHOWN, NEWS_SHOWN = 20, 5, 8


def replan(
    plan: Plan | str | os.PathLike[str],
    updated: Scenario | str | os.PathLike[str],
    *,
    at_min: float,
    late_min: Mapping[str, float] | None = None,
    positions: Mapping[str, Position] | None = None,
    min_gain: float | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    on_progress: Callable[[float], None] | None = None,
    cancel: threading.Event | None = None,
) -> Study:
    """Keep what `plan` did before `at_min`, and plan the rest of the `updated` scenario.

    Parameters
    ----------
    plan : Plan, or the path of a plan.json
        The plan that the crews have been following.
    updated : Scenario, or the path of a scenario file
        The incident as it is now known to be. Its injects up to `at_min` count as news.
    at_min : float
        Now, in minutes from the start.
    late_min : mapping, optional
        By ambulance id, the minutes by which a crew is behind `plan`.
    positions : mapping, optional
        By ambulance id, where a crew is now: `(lat, lon)`, the id of a casualty or a hospital, or
        a site of the matrix.
    min_gain : float, optional
        A casualty moves to another crew only if that gains this much, in the objective's units.
        Unless it is given, a replan with no news changes no order.
    time_limit : float, optional
        Seconds of search, 2 by default.
    iterations : int, optional
        A fixed amount of search instead. With `seed` it repeats exactly.
    seed : int
    threads : int, optional
        By default, one for each core.
    on_progress : callable, optional
        Called with the fraction of the search that is done.
    cancel : threading.Event, optional
        Setting it ends the search with the best plan so far.

    Returns
    -------
    Study
        Its `plan` covers the whole incident; its tables list what changes for each crew.
    """
    if time_limit is None and iterations is None:
        time_limit = SECONDS
    settings = solver.Settings(
        time_limit=time_limit, iterations=iterations, seed=seed, threads=threads
    )
    scenario = as_scenario(updated, lapsing=True)
    known = known_at(scenario, at_min, foresight=True)
    before, after = replanned(
        plan,
        scenario,
        float(at_min),
        settings,
        crew_news=crew_news(known, float(at_min), late_min or {}, positions or {}),
        min_gain=min_gain,
        on_progress=on_progress and (lambda fraction, _value: on_progress(fraction)),
        cancel=cancel,
    )
    inputs = scenario.inputs if isinstance(plan, Plan) else (*scenario.inputs, Path(plan))
    return describe_changes(before, after, inputs)


def describe_changes(before: Plan, after: Plan, inputs: tuple[Path, ...]) -> Study:
    """What the latest decision of `after` changes in `before`."""
    at_min, clock = after.decided_min, Clock(after.scenario.start)
    crews = crew_orders(before, after)
    by_crew = crew_table(before, after, crews)
    by_casualty, by_class = casualty_table(before, after), class_table(before, after)
    lines = [
        *_who_goes_short(after),
        *_in_time(by_class, by_casualty),
        *_new_orders(by_crew, clock.time(at_min)),
        *_news(after, crews),
    ]

    def sections() -> list[Section]:
        shown = by_crew[by_crew["change"] != UNCHANGED]
        moved = by_casualty[by_casualty["change"] != UNCHANGED]
        return [
            Section(
                heading="Each crew's orders, before and after",
                text="The thin bar is the earlier plan and the thick bar the new one. Each block "
                "is a stop with the drive to it. The map and run sheets are in report.html.",
                figure=timeline(crews, at_min, clock),
            ),
            Section(heading="Crews with a change", table=shown.drop(columns="earlier_orders")),
            Section(heading="Casualties with a change", table=_by_the_clock(moved, clock)),
        ]

    plan = PublicPlan.of(after)
    return Study(
        answer="\n".join(lines),
        tables={
            "changes": by_crew,
            "changes-by-casualty": by_casualty,
            "changes-by-class": by_class,
        },
        plan=plan,
        _title=f"{after.scenario.name}: replanned at {clock.time(at_min)}",
        _sections=sections,
        _inputs=inputs,
        _about=plan,
    )


def _who_goes_short(after: Plan) -> Iterator[str]:
    people = after.scenario.casualty_by_id
    groups: dict[str, Sequence[Shortfall]] = {
        "unserved": [entry for entry in after.unserved if people[entry.id].triage != "black"],
        "held on scene": explain_held(after),
        "short of a need": explain_unmet(after),
    }
    for state, entries in groups.items():
        if entries:
            yield f"{counted(len(entries), 'casualty is', 'casualties are')} {state}."
        alike: dict[str, list[str]] = {}
        for entry in sorted(
            entries, key=lambda one: (*ROUTED, "black").index(people[one.id].triage)
        ):
            alike.setdefault(f"({people[entry.id].triage}): {entry.reason}", []).append(entry.id)
        for why, ids in list(alike.items())[:PEOPLE_SHOWN]:
            yield f"  {listed(ids, PEOPLE_SHOWN)} {why}"
        if rest := sum(map(len, list(alike.values())[PEOPLE_SHOWN:])):
            yield f"  and {rest:,} more: see casualties.csv"
    if not any(groups.values()):
        late = [
            f"{count} {one.triage}"
            for one in class_outcomes(after)
            if one.within_target is not None and (count := one.total - one.within_target)
        ]
        also = f" Late: {', '.join(late)}." if late else ""
        yield f"Nobody is unserved, held or short of a need.{also}"


def _in_time(classes: pd.DataFrame, people: pd.DataFrame) -> Iterator[str]:
    for row in classes.to_dict("records"):
        now, was = _count(row, ""), _count(row, "earlier_")
        target, earlier = row["target_min"], row["earlier_target_min"]
        if pd.notna(earlier) and earlier != target:
            was += f" within {earlier:g} min"
        within = f" within {target:g} min" if pd.notna(target) else ""
        before = f"was {was}" if row["earlier_casualties"] else "there were none"
        parts = [f"{now}{within} ({'as before' if now == was else before})"]
        parts += [
            f"{row[name]} {words} (was {row[f'earlier_{name}']})"
            for name, words in SHORTFALLS.items()
            if row[name] != row[f"earlier_{name}"]
        ]
        own = people[people["triage"] == row["triage"]]
        missed = own[~own["in_target"] & (own["earlier_in_target"] | (own["change"] == "new"))]
        late = f" Newly missing the target: {listed(list(missed['id']), 8)}." if len(missed) else ""
        yield f"{row['triage'].capitalize()}: {', '.join(parts)}.{late}"
    if gone := list(people.loc[people["change"] == "no longer listed", "id"]):
        yield f"No longer in the scenario, and not attended: {listed(gone, 8)}."


def _count(row: Mapping[str, Any], prefix: str) -> str:
    total, in_target = row[f"{prefix}casualties"], row[f"{prefix}in_target"]
    if pd.isna(in_target):
        return f"{total - row[f'{prefix}unserved']} of {total} served"
    return f"{in_target:g} of {total}"


def _new_orders(crews: pd.DataFrame, now: str) -> Iterator[str]:
    changed = crews[~crews["change"].isin([UNCHANGED, RETIMED])]
    at_once = f", for {changed['at_once'].sum() or 'none'} of them at once" if len(changed) else ""
    yield (
        f"Replanned at {now}: orders change for {len(changed)} of {counted(len(crews), 'crew')}"
        f"{at_once}."
    )
    urgent_first = changed.sort_values("at_once", ascending=False, kind="stable")
    for row in urgent_first.head(CREWS_SHOWN).itertuples():
        then = f". Next: {row.next_stop}" if row.next_stop else ""
        start = f"  {row.ambulance}, {row.change}{'' if row.at_once else ' for later'}: "
        yield f"{start}{row.details}{then}"
    if len(changed) > CREWS_SHOWN:
        yield f"  and {len(changed) - CREWS_SHOWN} more: see changes.csv"


def _news(after: Plan, crews: Sequence[CrewOrders]) -> Iterator[str]:
    """What was taken as news and what was made of it, so that a mistake can be put right."""
    assert after.record is not None
    decision = after.record.latest
    if decision.recorded and not decision.news:
        yield "There is no news."
    if news := [inject_text(after, inject) for inject in decision.news[:NEWS_SHOWN]]:
        more = len(decision.news) - len(news)
        yield f"The news: {'; '.join(news)}{f'; and {more:,} more' if more else ''}."
    yield from (f"{sentence}." for sentence in lapses(after, len(after.record.decisions) - 1))
    heard = {inject.id for inject in decision.news if inject.kind in ("delay", "position")}
    for crew in (crew for crew in crews if crew.unit.id in heard):
        reached = f"got as far as {crew.made[-1].stop.id}" if crew.made else "reached no stop"
        aboard = ", ".join(crew.aboard) or "nobody"
        yield f"{crew.unit.id} is taken to have {reached}, with {aboard} aboard."
    if kept := [
        id_ for id_ in after.scenario.casualty_by_id if id_ not in decision.known.casualty_by_id
    ]:
        yield f"No longer in the scenario, but already reached, and so kept: {listed(kept, 8)}."


def _by_the_clock(people: pd.DataFrame, clock: Clock) -> pd.DataFrame:
    times = {
        name: people[name].map(clock.time, na_action="ignore")
        for name in people.filter(like="care_min")
    }
    names = {"earlier_care_min": "earlier_care_at", "care_min": "care_at"}
    return (
        people.drop(columns=list(people.filter(like="care_time")))
        .assign(**times)
        .rename(columns=names)
    )
