"""report.html and the run sheets: the pages, the lists on them, and what the plan assumes."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

from arp.objectives import OBJECTIVES
from arp.plan import Plan
from arp.plan.model import Shortfall
from arp.plan.trips import Care
from arp.report.derived import fault_headline, faults_of, held_in, unmet_in
from arp.report.guesses import guessed_inputs
from arp.report.injects import inject_figures, opening_roads
from arp.report.itinerary import Itinerary, Loading, Visit, loadings, street_at
from arp.report.maps.payload import incident_script, located
from arp.report.maps.plan_map import MAP_MODULES, TILE_HOST, PlanMap
from arp.report.naming import roads_of
from arp.report.summary import headline as words
from arp.report.summary.figures import late, periods, summary_data
from arp.report.summary.headline import SHORTFALLS
from arp.report.templating import import_map, render
from arp.report.why import explanations
from arp.report.why.delays import KINDS, Kind
from arp.scenario import ROUTED, Casualty, Hospital, Scenario
from arp.wording import Clock

URGENCY = (*ROUTED, "black")


def report_html(plan: Plan, routes: Sequence[Itinerary]) -> str:
    """Return report.html, one file that needs no network."""
    scenario = plan.scenario
    map_ = PlanMap(plan, routes).parts() if located(scenario) else None
    return render(
        "report.html",
        **_sheet_values(plan, routes),
        periods=periods,
        objective=OBJECTIVES[plan.objective],
        idle=[route.unit.id for route in routes if not route.visits],
        late=late(plan),
        explanations=explanations(plan),
        delay_kinds=_delay_kinds(plan),
        warnings=input_warnings(plan),
        assumptions=list(assumptions(plan)),
        map=map_,
        tile_host=TILE_HOST,
        import_map=import_map("core/incident.js", "page/report.js", *(MAP_MODULES if map_ else ())),
        module=map_["module"] if map_ else incident_script(plan, routes),
    )


def _delay_kinds(plan: Plan) -> dict[Kind, str]:
    """Name the kinds of delay that any of the late meets."""
    reasons = filter(None, (explanations(plan).get(care.casualty.id) for care in late(plan)))
    met = {delay.kind for why in reasons for delay in why.delays}
    return {kind: name for kind, name in KINDS.items() if kind in met}


def sheets_html(plan: Plan, routes: Sequence[Itinerary]) -> str:
    """The sheets of the crews, the loading officers and the hospitals, by themselves."""
    return render("sheets_only.html", **_sheet_values(plan, routes))


def _sheet_values(plan: Plan, routes: Sequence[Itinerary]) -> dict[str, object]:
    scenario = plan.scenario
    return {
        "title": scenario.name,
        "words": words,
        "plan": plan,
        "scenario": scenario,
        "clock": Clock(scenario.start),
        "faults": faults_of(plan),
        "fault_headline": fault_headline(faults_of(plan)),
        "summary": summary_data(plan),
        "routes": [route for route in routes if route.visits],
        "cared": plan.care,
        "arrivals": expected_arrivals(plan, routes),
        "takeovers": takeovers(routes),
        "departures": departures(routes) if scenario.scenes else {},
        "left_out": left_out(plan),
    }


def faults_html(plan: Plan) -> str:
    """Return a page that only lists the faults, for a plan that is too broken to describe."""
    faults = faults_of(plan)
    return render(
        "faults_only.html",
        title=plan.scenario.name,
        faults=faults,
        fault_headline=fault_headline(faults),
    )


class Arrival(NamedTuple):
    care: Care
    visit: Visit  # the ambulance's, at the hospital


class Listed(NamedTuple):
    """A line of the list of those who are unserved, held, short of a need or black."""

    person: Casualty
    state: str
    reason: str
    street: str


def expected_arrivals(plan: Plan, routes: Iterable[Itinerary]) -> dict[str, list[Arrival]]:
    """Those who come to each hospital, by its id, in order of arrival."""
    care = plan.care
    arrivals: dict[str, list[Arrival]] = defaultdict(list)
    visits = (visit for route in routes for visit in route.visits)
    for visit in sorted(visits, key=lambda visit: visit.drive.arrive_min):
        if isinstance(visit.place, Hospital):
            delivered = (care[id_] for id_ in visit.aboard if id_ in care)
            arrivals[visit.place.id] += [Arrival(one, visit) for one in delivered]
    return arrivals


def departures(routes: Iterable[Itinerary]) -> dict[str, list[Loading]]:
    """The loadings at each scene, by its id, in order of leaving."""
    found = defaultdict(list)
    for loading in loadings(routes):
        found[loading.people[0].scene].append(loading)
    return found


def takeovers(routes: Iterable[Itinerary]) -> dict[str | None, list[Visit]]:
    """The stops at which others take patients over from each ambulance, by its id."""
    visits: dict[str | None, list[Visit]] = defaultdict(list)
    for route in routes:
        for visit in route.visits:
            visits[visit.taken_from].append(visit)
    return visits


def left_out(plan: Plan) -> list[Listed]:
    """Everyone without full care, in the order in which plans rank, and black last."""
    people, found = plan.scenario.casualty_by_id, []
    lists: list[Iterable[Shortfall]]
    lists = [plan.unserved, held_in(plan), unmet_in(plan)]
    for state, entries in zip(SHORTFALLS.values(), lists, strict=True):
        for entry in entries:
            if person := people.get(entry.id):
                street = street_at(plan, plan.travel.casualty_site.get(person.id))
                word = "not routed" if person.triage == "black" else state
                found.append(Listed(person, word, entry.reason, street))
    return sorted(found, key=lambda line: URGENCY.index(line.person.triage))


def input_warnings(plan: Plan) -> list[str]:
    """Return the warnings about the inputs. They name no folder, since a report is shared."""
    problems = (*plan.scenario.warnings, *plan.travel.warnings)
    return [str(replace(problem, file=PurePath(problem.file).name)) for problem in problems]


def assumptions(plan: Plan) -> Iterator[tuple[str, str]]:
    """Yield what a reader should know before trusting the figures, as a topic and a text."""
    scenario, time = plan.scenario, Clock(plan.scenario.start).time
    if guesses := guessed_inputs(scenario):
        yield "Not confirmed", " ".join(guesses)
    if plan.command == "simulate":
        yield (
            "No foresight",
            "Each order was given on what had been reported by then. The nearest-unit rule was "
            "played in the same way. The plan with foresight knows of "
            "every casualty from the start, but of no inject.",
        )
    elif plan.replanned_at_min is not None:
        yield (
            "Replanned",
            f"At {time(plan.decided_min)}. Earlier stops are kept as they happened.",
        )
    if injects := inject_figures(plan):
        yield "Injects", "; ".join(f"{time(one['at_min'])} {one['text']}" for one in injects)
    yield "Driving times", _driving_times(plan)
    closures = opening_roads(plan)[0].travel.closures
    if closed := [roads_of(one) for one in closures if not one.from_min]:
        yield "Closed", "; ".join(closed)
    if coming := [f"{roads_of(one)}, at {time(one.from_min)}" for one in closures if one.from_min]:
        yield "Will close", "; ".join(coming)
    if slowdowns := scenario.travel.slowdowns:
        yield "Slowed", "; ".join(f"× {one.factor:g} on {roads_of(one)}" for one in slowdowns)
    yield from _ranking(plan)
    yield from _dispatch_rules(scenario)
    if plan.baseline is not None:
        yield (
            "Nearest-unit rule",
            "The next free ambulance takes the nearest casualty of the most urgent class, and "
            "picks the hospital that can take its patient soonest, given the ambulances already "
            "sent.",
        )
    if plan.made_by:
        yield "Made by", _setting_text(dict(plan.made_by))


def _driving_times(plan: Plan) -> str:
    if plan.travel.roads is None:
        return "From a matrix, taken as given and not calibrated here."
    travel = plan.scenario.travel
    fit = "Not calibrated: they have not been compared with this service's own trips."
    if measured := travel.calibration:
        fit = f"Calibrated on {measured.trips:,} trips, to a median error of "
        fit += f"{measured.median_error:.0%}."
    hour = travel.hour_factor(plan.scenario.start)
    speeds = "the speed limits"
    if travel.time_factor != 1:
        speeds += f" × {travel.time_factor:g} in time"
    terms = [speeds, f"{travel.start_up_min:g} min to get under way"]
    if hour != 1:
        terms.append(f"× {hour:g} for the hour")
    turns = "Mapped turn restrictions are " + ("obeyed" if travel.turn_restrictions else "ignored")
    return f"{fit} From the road map, with no live traffic: {', '.join(terms)}. {turns}."


def _ranking(plan: Plan) -> Iterator[tuple[str, str]]:
    classes = {name: plan.scenario.triage[name] for name in ROUTED}
    if plan.objective == "triage-first":
        priorities = ", ".join(f"{name} {one.priority:g}" for name, one in classes.items())
        extra = ", ".join(f"{name} {one.late_min:g}" for name, one in classes.items())
        yield (
            "Priorities",
            f"A minute to care counts: {priorities}. "
            f"Missing the target counts as so many minutes more: {extra}.",
        )
    else:
        yield "Triage weights", ", ".join(f"{name} {one.weight:g}" for name, one in classes.items())
    first = "the fewest unserved, held and short of a need, among reds, then yellows, then greens"
    yield "Objective", f"{plan.objective}, after {first}."


def _dispatch_rules(scenario: Scenario) -> Iterator[tuple[str, str]]:
    if scenario.scenes:
        yield (
            "At a scene",
            "If it has teams, each casualty who needs transport is first prepared by one, the most "
            "urgent first. A road vehicle holds a loading bay for its whole loading.",
        )
    yield (
        "At a hospital",
        "A handover waits for a free bay, and a red's also for the hourly limit on reds. Room goes "
        "to the most urgent patient, then to the first come. Time to care ends when it begins.",
    )
    yield (
        "Short of means",
        "Someone with no bed or seat is held: treated on scene, to wait there. A crew or hospital "
        "that lacks what they need may serve them, if the plan finds no other.",
    )
    if any(unit.air_kph for unit in scenario.ambulances):
        yield (
            "Flights",
            "In a straight line, after the time to take off. Weather is not allowed for.",
        )


def _setting_text(value: object) -> str:
    if isinstance(value, dict):
        stated = {
            key: item for key, item in value.items() if item is not None and item is not False
        }
        return ", ".join(f"{key.replace('_', ' ')} {_setting_text(v)}" for key, v in stated.items())
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:g}"
    return "yes" if value is True else str(value)
