"""A scenario beside its arrays, and the way between their visits and a plan."""

from dataclasses import dataclass

import numpy as np

from arp.plan import Plan
from arp.plan.check import broken_rules
from arp.plan.schedule import FROM_THE_START, Place, Underway, held, schedule
from arp.roads import TravelTimes
from arp.scenario import ROUTED, Casualty, Scenario
from arp.solver.arrays import build_arrays, least_shortfalls
from arp.solver.kernels.layout import HELD, NONE, UNSERVED, Arrays, Records, nobody_served
from arp.solver.params import DEFAULT_PARAMS, SolveParams


@dataclass(frozen=True)
class Model:
    """`people` are the casualties whom some plan might serve."""

    scenario: Scenario
    travel: TravelTimes
    objective: str
    underway: Underway
    people: tuple[Casualty, ...]
    arrays: Arrays

    def places(self, visits: Records) -> dict[str, list[Place]]:
        """By ambulance, the casualties and hospitals to which it goes in turn."""
        places: dict[str, list[Place]] = {}
        order = np.argsort(visits["turn"], kind="stable")
        rows = visits[["ambulance", "hospital", "carries_on"]][order].tolist()
        for index, (ambulance, hospital, carries_on) in zip(order.tolist(), rows, strict=True):
            if ambulance != NONE:
                person = self.people[index]
                route = places.setdefault(self.scenario.ambulances[ambulance].id, [])
                route.append(held(person) if person.transport and hospital == NONE else person)
                if hospital != NONE and not carries_on:
                    route.append(self.scenario.hospitals[hospital])
        return places

    def plan(self, visits: Records) -> Plan:
        places = self.places(visits)
        return schedule(self.scenario, self.travel, places, self.objective, self.underway)

    def checked_plan(self, visits: Records) -> Plan:
        """The plan, which must pass the separate check unless it is only the rest of one."""
        plan = self.plan(visits)
        if self.underway is FROM_THE_START and (faults := broken_rules(plan)):
            raise RuntimeError(
                f"the solver made a plan that breaks a rule, which is a bug: {faults[0]}"
            )
        return plan

    def visits(self, plan: Plan) -> Records:
        """The order of a plan's stops, as far as this scenario has the same ids."""
        people = {person.id: k for k, person in enumerate(self.people)}
        units = {unit.id: k for k, unit in enumerate(self.scenario.ambulances)}
        hospitals = {hospital.id: k for k, hospital in enumerate(self.scenario.hospitals)}
        visits, treated = nobody_served(len(people)), np.zeros(len(people), np.bool_)
        for route in (route for route in plan.routes if route.ambulance in units):
            aboard: list[int] = []
            for turn, stop in enumerate(route.stops):
                if stop.kind == "hospital":
                    visits["hospital"][aboard] = hospitals.get(stop.id, NONE)
                    visits["carries_on"][aboard[:-1]] = True
                    aboard = []
                elif (index := people.get(stop.id)) is not None:
                    visits["ambulance"][index], visits["turn"][index] = units[route.ambulance], turn
                    aboard += [index] if stop.kind == "pickup" else []
                    treated[index] = stop.kind == "treat"
        # Someone whose hospital has gone is planned anew, and not simply held.
        stranded = self.arrays.people["transport"] & (visits["hospital"] == NONE) & ~treated
        visits["ambulance"][stranded] = NONE
        return visits


def build_model(
    scenario: Scenario,
    travel: TravelTimes,
    objective: str,
    underway: Underway = FROM_THE_START,
    params: SolveParams = DEFAULT_PARAMS,
) -> Model:
    """Leaves out whom no crew or hospital could ever help, so that no search time goes on them."""
    living = [person for person in scenario.casualties if person.triage in ROUTED]
    in_time = travel.within_forecasts(scenario)
    least = least_shortfalls(scenario, in_time, living, underway)
    hopeful = least < [HELD if person.id in underway.held else UNSERVED for person in living]
    people = tuple(person for person, kept in zip(living, hopeful, strict=True) if kept)
    arrays = build_arrays(scenario, in_time, objective, underway, people, params)
    arrays.people["least"] = least[hopeful]
    return Model(scenario, travel.with_deadlines(scenario), objective, underway, people, arrays)
