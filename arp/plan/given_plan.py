"""The plan that a study is handed, as an object or a file, and whether it fits the scenario."""

import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

from arp.errors import InputError, InputWarning, Problem
from arp.plan.check import broken_rules, unknown_ids
from arp.plan.check.past import misshapen_past
from arp.plan.measures import legs
from arp.plan.model import Plan, Spot
from arp.plan.retiming import changed_drives, retimed
from arp.plan.storage import read_origin, read_plan
from arp.reading.loading import load_scenario
from arp.roads import travel_times
from arp.scenario import Scenario, digest
from arp.wording import counted, listed

FAULTS_SHOWN = 3
SAME_DRIVE_MIN = 0.05
# What makes a plan one for this incident, though the scenario has been edited since.
SHARED_CASUALTIES = 1 / 2  # of the smaller table, with the same id and place
FITTING_DRIVES = 1 / 2  # more than this share take as long as the plan says
FITTING_STOPS = 2 / 3  # enough instead, if the plan also names the scenario

PathLike = str | os.PathLike[str]


def scenario_files(scenario: Scenario) -> list[Path]:
    """The file that it was read from, if any, and then each that this extends."""
    return [path for path in reversed(scenario.inputs) if path.suffix.lower() == ".toml"]


def warn_of(problems: Iterable[Problem]) -> None:
    for problem in problems:
        warnings.warn(str(problem), InputWarning, stacklevel=_first_caller_outside())


def _first_caller_outside() -> int:
    """The stack level of the user's own line, however deep in the package the warning arises."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("arp."):
        frame, level = frame.f_back, level + 1
    return level


def checked(plan: Plan, file: str = "", made_for: str = "") -> Plan:
    """The plan, if it keeps the rules of its scenario, or does once its drives are timed again."""
    if faults := broken_rules(plan):
        if (fresh := _on_todays_roads(plan, file, made_for)) is not None:
            return fresh
        more = f" (and {len(faults) - FAULTS_SHOWN} more)" if len(faults) > FAULTS_SHOWN else ""
        message = (
            f'the plan does not fit the scenario "{plan.scenario.name}": '
            f"{'; '.join(faults[:FAULTS_SHOWN])}{more}"
        )
        remedy = "Give the scenario that it was made for; `ambroute check` lists every fault."
        raise InputError(Problem(message, remedy, file))
    return plan


def _on_todays_roads(plan: Plan, file: str, made_for: str) -> Plan | None:
    """The plan re-timed, with a notice, if its drives are all that is wrong with it."""
    if any(unknown_ids(plan)) or any(misshapen_past(plan)) or not _is_outdated(plan, made_for):
        return None
    if not (changed := changed_drives(plan)) or broken_rules(fresh := retimed(plan)):
        return None
    drives = counted(changed, "drive no longer takes", "drives no longer take")
    message = f"{drives} as long as the plan says, so it was re-timed, with its stops in order"
    listed_before = {entry.id for entry in plan.unserved}
    if lost := [entry.id for entry in fresh.unserved if entry.id not in listed_before]:
        message += f". It no longer serves {listed(lost)}, for want of a road or of time"
    warn_of([Problem(message, "Solve again for the best plan on these roads.", file)])
    return fresh


def _is_outdated(plan: Plan, made_for: str) -> bool:
    """Whether it is this incident's plan, and the driving times may have changed since."""
    stated = plan.made_by.get("digest")
    if stated == digest(plan.scenario):
        return plan.travel.roads is not None  # a release may read a map anew, but not a matrix
    return any(stated == digest(one) or made_for == one.name for one in _lineage(plan.scenario))


def plan_for(scenario: Scenario, path: Path) -> Plan:
    made_for, _ = read_origin(path)  # a file that is no plan is refused before the map is loaded
    return checked(read_plan(path, scenario, travel_times(scenario)), str(path), made_for)


def earlier_plan(plan: Plan | PathLike, updated: Scenario) -> Plan:
    """The plan that `updated` is news for, set in the scenario it was made for if that is known.

    A file is tried against the updated scenario and each one that it extends. If it fits none, the
    scenario may have been edited in place, and the plan has to resemble it.
    """
    if isinstance(plan, Plan):
        return _same_incident(checked(plan), updated, "")
    path = Path(plan)
    made_for, made_by = read_origin(path)
    lineage = list(_lineage(updated))
    for scenario in sorted(lineage, key=lambda one: digest(one) != made_by.get("digest")):
        reading = read_plan(path, scenario, travel_times(scenario))
        # If it is this scenario's plan, any fault is its own or the map's.
        if digest(scenario) == made_by.get("digest") or not broken_rules(reading):
            return _same_incident(checked(reading, str(path)), updated, str(path))
    reading = read_plan(path, updated, travel_times(updated))
    if not _resembles(reading, named=made_for in {scenario.name for scenario in lineage}):
        raise _foreign(made_for, updated, str(path))
    return reading


def _lineage(scenario: Scenario) -> Iterator[Scenario]:
    """The scenario, then those it extends, as far as they are whole scenarios themselves."""
    yield scenario
    for path in scenario_files(scenario)[1:]:
        try:
            yield load_scenario(path)
        except InputError:
            continue


def _same_incident(plan: Plan, updated: Scenario, file: str) -> Plan:
    before = {(person.id, Spot.of(person)) for person in plan.scenario.casualties}
    after = {(person.id, Spot.of(person)) for person in updated.casualties}
    if len(before & after) < SHARED_CASUALTIES * min(len(before), len(after)):
        raise _foreign(plan.scenario.name, updated, file)
    return plan


def _resembles(plan: Plan, *, named: bool) -> bool:
    """Whether most of the plan's drives fit the scenario or, if it names it, most of its stops."""
    people = {person.id: person for person in plan.scenario.casualties}
    stops = [stop for route in plan.routes for stop in route.stops if stop.kind != "hospital"]
    alike = sum(
        stop.id in people
        and people[stop.id].transport == (stop.kind == "pickup")
        and abs(stop.leave_min - stop.arrive_min - people[stop.id].scene_min) <= SAME_DRIVE_MIN
        for stop in stops
    )
    fitting = list(_drives_fit(plan))
    return sum(fitting) > FITTING_DRIVES * len(fitting) or (
        named and alike >= FITTING_STOPS * len(stops)
    )


def _drives_fit(plan: Plan) -> Iterator[bool]:
    """For each drive of some length, whether it takes as long on these roads as the plan says."""
    for route in plan.routes:
        try:
            for leg in list(legs(plan, route)):
                stated = leg.arrive_min - leg.depart_min
                if stated > SAME_DRIVE_MIN:
                    minutes = float(plan.travel.minutes[leg.from_site, leg.to_site])
                    yield abs(minutes - stated) <= SAME_DRIVE_MIN
        except KeyError:  # an id that the scenario lacks
            yield from (False for _ in route.stops)


def _foreign(made_for: str, updated: Scenario, file: str) -> InputError:
    whose = f' ("{made_for}")' if made_for else ""
    return InputError(
        Problem(
            f'the plan was made for another scenario{whose}, which "{updated.name}" does not '
            "follow on from",
            "Give a scenario that `extends` the one the plan was made for.",
            file,
        )
    )
