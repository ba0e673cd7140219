"""Greens who are lent to the reds as places to wait, while the greens are not searched."""

import numpy as np
import pytest

import arp
from arp.roads import travel_times
from arp.solver.improvement import Cooling, improve
from arp.solver.kernels.layout import NONE, RED, nobody_served
from arp.solver.model import build_model
from arp.solver.parts import split
from arp.solver.solution import NEVER, evaluate, lay_out, solution_of
from arp.solver.solving import checked_plan
from arp.solver.stones import among, with_stones
from tests.builders import ambulance, casualty, hospital, random_scenario
from tests.studies.incidents import FORMAT_2, on_a_line

pytestmark = pytest.mark.filterwarnings("ignore::arp.errors.InputWarning")


def reds_alone(scenario):
    model = build_model(scenario, travel_times(scenario), scenario.objective)
    reds = np.flatnonzero(model.arrays.people["urgency"] == RED)
    own = among(model.arrays, reds)
    return model, reds, own, lay_out(own, nobody_served(len(reds)), fill=True)


def a_red_reported_at(minute, **crew):
    people = [
        casualty("R", "red", site="20", reported=minute, scene_min=5),
        casualty("Near", "green", site="19", scene_min=5),
        casualty("Far", "green", site="3", scene_min=5),
    ]
    fleet, wards = [ambulance("A", site="0", **crew)], [hospital("H", site="22")]
    return on_a_line(people, fleet, wards, **FORMAT_2)


@pytest.mark.parametrize(
    ("reported", "crew", "stops", "reached"),
    [
        (40, {}, ["Near", "R", "H"], 41),
        (10, {}, ["Near", "R", "H"], 25),
        (2, {}, ["R", "H"], 22),
        (40, {"takes": {"red"}}, ["R", "H"], 60),
    ],
)
def test_a_crew_goes_by_the_stone_only_if_it_may_and_that_is_sooner(reported, crew, stops, reached):
    model, reds, own, state = reds_alone(a_red_reported_at(reported, **crew))
    visits = solution_of(own, state).visits
    whole = evaluate(model.arrays, with_stones(own, reds, visits)).visits
    assert [stop.id for stop in model.plan(whole).routes[0].stops] == stops
    assert visits["arrive"].tolist() == whole["arrive"][reds].tolist() == [reached]


def test_a_part_keeps_the_stones_of_its_reds():
    _, _, own, state = reds_alone(a_red_reported_at(40))
    visits = solution_of(own, state).visits
    (part,) = split(own, visits, 1, np.random.default_rng(1))
    assert evaluate(*part.cut_out(own, visits)).visits["arrive"].tolist() == [41]


def test_the_annealer_times_stones_exactly_through_the_queues():
    lent = 0
    for seed in range(12):
        model, reds, own, state = reds_alone(
            random_scenario(seed, casualties=60, ambulances=9, format=2)
        )
        found = improve(own, state, Cooling(0.0, 0.5, 500, seed), NEVER).best
        served, afresh = found.visits["ambulance"] != NONE, evaluate(own, found.visits).visits
        assert afresh["care"][served] == pytest.approx(found.visits["care"][served])
        whole = with_stones(own, reds, found.visits)
        lent += (np.delete(whole, reds)["ambulance"] != NONE).sum()
        completed = solution_of(model.arrays, lay_out(model.arrays, whole, fill=True))
        assert arp.check(checked_plan(model, completed.visits)) == []
    assert lent
