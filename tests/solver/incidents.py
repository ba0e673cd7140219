"""Incidents for the solver's tests."""

import numpy as np
from hypothesis import strategies as st

from arp.roads import travel_times
from arp.solver.model import build_model
from tests.builders import ambulance, casualty, hospital, random_scenario, scenario_of

scenarios = st.builds(
    random_scenario,
    st.integers(0, 2**32),
    casualties=st.integers(0, 14),
    ambulances=st.integers(0, 4),
    hospitals=st.integers(0, 3),
    rough=st.booleans(),
    limits=st.sampled_from([False, True, True]),
    ties=st.booleans(),
    scenes=st.booleans(),
)


def city(seed, casualties=100, ambulances=12, *, queues=True):
    """Everyone is known at once, half of them at one scene, and all can be served in full."""
    rng = np.random.default_rng(seed)
    classes = rng.choice(["red", "yellow", "green"], casualties, p=[0.2, 0.4, 0.4]).tolist()
    people = [
        casualty(f"C{k}", triage, scene_min=float(rng.integers(4, 13)))
        for k, triage in enumerate(classes)
    ]
    fleet = [ambulance(f"A{k}", capacity=1 + k % 2) for k in range(ambulances)]
    limits = {"bays": 1 + ambulances // 24, "reds_per_hour": ambulances // 3} if queues else {}
    wards = [hospital(f"H{k}", beds=casualties // 5, handover_min=10, **limits) for k in range(4)]
    spots = rng.uniform(0, 20, (casualties + ambulances + len(wards), 2))
    spots[: casualties // 2] = rng.normal(spots[0], 0.5, (casualties // 2, 2))
    minutes = np.linalg.norm(spots[:, None] - spots, axis=2)
    objective = "triage-first" if queues else "weighted-time"
    return scenario_of(people, fleet, wards, minutes=minutes, objective=objective)


def on_a_line(people, fleet, wards, **places):
    """Each row stands at the minute that `places` gives for its id."""
    line = np.array([places[row.id] for row in (*people, *fleet, *wards)])
    return scenario_of(people, fleet, wards, minutes=abs(line[:, None] - line))


def stops(plan):
    return {route.ambulance: [stop.id for stop in route.stops] for route in plan.routes}


def model_of(scenario, objective="weighted-time"):
    return build_model(scenario, travel_times(scenario), objective)
