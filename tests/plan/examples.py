"""A small incident with a plan worked out by hand. Every drive takes 5 minutes."""

from dataclasses import replace

from arp.plan import Route, Stop
from arp.plan.record import Decision, Record
from arp.plan.routes import Transfer, Turn
from arp.plan.routing import Routing
from arp.plan.schedule import valued
from arp.play.decision import with_record
from arp.roads import travel_times
from arp.scenario.model import Inject, Spot
from arp.studies.runs import Case
from tests.builders import ambulance, casualty, hospital, scenario_of

ORDERS = {"A1": "R H1 G", "A2": "Y1 Y2 H2"}


def incident():
    return scenario_of(
        [
            casualty("R", "red", needs=frozenset(["burns"]), crew=frozenset(["als"])),
            casualty("Y1", "yellow", supplies=2),
            casualty("Y2", "yellow", reported=20, supplies=1),
            casualty("G", "green"),
            casualty("B", "black"),
        ],
        [ambulance("A1", skills=frozenset(["als"])), ambulance("A2", capacity=2, supplies=3)],
        [hospital("H1", capabilities=frozenset(["burns"])), hospital("H2", beds=2)],
    )


def planned(scenario=None, **orders):
    """The plan with these orders, such as A1="R H1", whether or not they keep the rules."""
    scenario = scenario or incident()
    hospitals = {one.id for one in scenario.hospitals}
    stops = {
        unit: [("hospital" if id_ in hospitals else "casualty", id_) for id_ in ids.split()]
        for unit, ids in (orders or ORDERS).items()
    }
    return Case(scenario, travel_times(scenario)).plan(stops)


def changed(scenario, **rows):
    """The scenario with rows changed, as by H1={"beds": 0}, or removed, as by H1=None."""

    def table(old):
        kept = (row for row in old if rows.get(row.id, {}) is not None)
        return tuple(replace(row, **rows.get(row.id, {})) for row in kept)

    tables = ("casualties", "ambulances", "hospitals", "scenes")
    return replace(scenario, **{name: table(getattr(scenario, name)) for name in tables})


def after_breakdown():
    """A2 collects Y1, sets out for Y2 at minute 20, and breaks down at 21, still at Y1's.

    A1 is at H1 until 30, and then takes Y1 over, to H2, then Y2, and then treats G.
    """
    scenario, where = changed(incident(), A2={"until": 21}), Spot("Y1")
    first = (
        Stop("pickup", "R", 5, 15, set_out_min=0),
        Stop("hospital", "H1", 20, 30, set_out_min=15),
        Stop("pickup", "Y1", 35, 43, set_out_min=30, transfer=Transfer("A2", where)),
        Stop("hospital", "H2", 48, 58, set_out_min=43),
        Stop("pickup", "Y2", 63, 71, set_out_min=58),
        Stop("hospital", "H2", 76, 86, set_out_min=71),
        Stop("treat", "G", 91, 101, set_out_min=86),
    )
    second = (Stop("pickup", "Y1", 5, 13, set_out_min=0),)
    routes = Route("A1", first, made=2), Route("A2", second, (Turn(1, where, 20, 21),), made=1)
    news = (Inject(at_min=21, kind="breakdown", id="A2"),)
    decision = Decision(
        at_min=21, by="replan", news=news, known=scenario, scenario=scenario, routes=routes
    )
    earlier, routing = with_record(planned()), Routing.of(scenario, [where])
    record = Record((earlier.record.latest, decision), routing)
    return valued(
        replace(earlier, scenario=scenario, travel=routing.travel, routes=routes, record=record)
    )


def with_stop(plan, route, stop, **fields):
    stops = list(plan.routes[route].stops)
    stops[stop] = replace(stops[stop], **fields)
    return with_route(plan, route, stops=tuple(stops))


def with_route(plan, route, **fields):
    routes = list(plan.routes)
    routes[route] = replace(routes[route], **fields)
    return replace(plan, routes=tuple(routes))
