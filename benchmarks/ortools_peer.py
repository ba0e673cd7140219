"""OR-Tools' routing solver on `weighted-time`, where every patient rides alone.

A node is a whole trip: a casualty and one hospital that suits them. Of each casualty's trips one is
chosen, and no more of a hospital's than it has beds. The time dimension reads the minute of care,
and its excess over zero is charged at the triage weight. The nearest-unit plan is the start.

Guided local search penalizes arcs, so with no arc costs it has nothing to steer by. Driving is
therefore given a cost as well, and the plan kept is the best by the true objective.
"""

import math
from dataclasses import dataclass

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from arp.plan import Plan
from arp.plan.schedule import schedule
from arp.roads import TravelTimes
from arp.scenario import Casualty, Hospital, Scenario

TICKS = 1000  # in a minute
HORIZON = 10**9
UNSERVED = 10**11


@dataclass(frozen=True)
class Trip:
    casualty: Casualty
    hospital: Hospital | None


def applies(scenario: Scenario) -> bool:
    single = all(a.capacity == 1 and math.isinf(a.until) for a in scenario.ambulances)
    simple = not any(c.reported or c.triage == "black" for c in scenario.casualties)
    queues = any(math.isfinite(min(h.bays, h.reds_per_hour)) for h in scenario.hospitals)
    return single and simple and not queues and scenario.objective == "weighted-time"


def solve(start: Plan, seconds: float, arc_weight: int) -> Plan:
    scenario, travel = start.scenario, start.travel
    trips = [
        Trip(person, hospital)
        for person in scenario.casualties
        for hospital in (scenario.hospitals if person.transport else [None])
        if hospital is None or person.needs <= hospital.capabilities
    ]
    units = len(scenario.ambulances)
    starts = list(range(len(trips), len(trips) + units))
    manager = pywrapcp.RoutingIndexManager(starts[-1] + 2, units, starts, [starts[-1] + 1] * units)
    model = pywrapcp.RoutingModel(manager)
    transit, driving = _arcs(scenario, travel, trips)
    model.SetArcCostEvaluatorOfAllVehicles(
        model.RegisterTransitMatrix((driving * arc_weight).tolist())
    )
    _price_care(model, scenario, trips, transit)
    _add_rules(model, scenario, trips)

    best = _Best(model, scenario, trips)
    model.AddAtSolutionCallback(best.look)
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    parameters.time_limit.FromMilliseconds(round(1000 * seconds))
    model.CloseModelWithParameters(parameters)
    first = model.ReadAssignmentFromRoutes(_routes(start, trips), True)
    model.SolveFromAssignmentWithParameters(first, parameters)
    return schedule(scenario, travel, best.visits, "weighted-time")


class _Best:
    """Keeps the best solution by the true objective, which leaves the arc costs out."""

    def __init__(self, model, scenario: Scenario, trips: list[Trip]) -> None:
        self.model, self.scenario, self.trips = model, scenario, trips
        self.least = math.inf
        self.visits: dict[str, list[Casualty | Hospital]] = {}

    def look(self) -> None:
        model, cost, visits = self.model, self.model.CostVar().Min(), {}
        for k, unit in enumerate(self.scenario.ambulances):
            index, visits[unit.id] = model.Start(k), []
            while not model.IsEnd(following := model.NextVar(index).Value()):
                cost -= model.GetArcCostForVehicle(index, following, k)
                index, trip = following, self.trips[following]
                visits[unit.id] += filter(None, (trip.casualty, trip.hospital))
        if cost < self.least:
            self.least, self.visits = cost, visits


def _arcs(scenario: Scenario, travel: TravelTimes, trips: list[Trip]) -> tuple[np.ndarray, ...]:
    """Ticks from one care to the next, and those of them driven. The end node comes last."""
    scene = np.array([trip.casualty.scene_min for trip in trips])
    carried = np.array([trip.hospital is not None for trip in trips])
    entries = [travel.casualty_site[trip.casualty.id] for trip in trips]
    exits = [
        travel.hospital_site[trip.hospital.id] if trip.hospital else entry
        for trip, entry in zip(trips, entries, strict=True)
    ]
    after = [
        trip.hospital.handover_min if trip.hospital else trip.casualty.scene_min for trip in trips
    ]
    stations = [travel.ambulance_site[unit.id] for unit in scenario.ambulances]
    after += [unit.available for unit in scenario.ambulances]
    driving = travel.minutes[np.ix_(exits + stations, entries)] + travel.minutes[entries, exits]
    transit = np.array(after)[:, None] + driving + scene * carried
    padding = ((0, 1), (0, len(stations) + 1))
    return tuple(np.pad(np.rint(TICKS * arcs).astype(int), padding) for arcs in (transit, driving))


def _price_care(model, scenario: Scenario, trips: list[Trip], transit: np.ndarray) -> None:
    model.AddDimension(model.RegisterTransitMatrix(transit.tolist()), 0, HORIZON, True, "care")
    care = model.GetDimensionOrDie("care")
    for index, trip in enumerate(trips):
        care.SetCumulVarSoftUpperBound(
            index, 0, round(scenario.triage[trip.casualty.triage].weight)
        )


def _add_rules(model, scenario: Scenario, trips: list[Trip]) -> None:
    fleet, solver = scenario.ambulances, model.solver()
    for person in scenario.casualties:
        own = [index for index, trip in enumerate(trips) if trip.casualty is person]
        model.AddDisjunction(own, UNSERVED)
        crews = [k for k, unit in enumerate(fleet) if person.crew <= unit.skills]
        for index in own:
            model.VehicleVar(index).SetValues([-1, *crews])
    for hospital in scenario.hospitals:
        if math.isfinite(hospital.beds):
            admitted = [model.ActiveVar(k) for k, t in enumerate(trips) if t.hospital is hospital]
            solver.Add(solver.Sum(admitted) <= int(hospital.beds))
    if any(math.isfinite(unit.supplies) for unit in fleet):
        used = [round(trip.casualty.supplies) for trip in trips] + [0] * (len(fleet) + 1)
        stocks = [int(min(unit.supplies, HORIZON)) for unit in fleet]
        demand = model.RegisterUnaryTransitVector(used)
        model.AddDimensionWithVehicleCapacity(demand, 0, stocks, True, "supplies")


def _routes(plan: Plan, trips: list[Trip]) -> list[list[int]]:
    node = {(t.casualty.id, t.hospital and t.hospital.id): k for k, t in enumerate(trips)}
    routes: dict[str, list[int]] = {unit.id: [] for unit in plan.scenario.ambulances}
    for id_, care in plan.care.items():
        routes[care.ambulance].append(node[id_, care.hospital])
    return list(routes.values())
