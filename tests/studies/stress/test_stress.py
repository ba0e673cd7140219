import heapq
import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from arp import replan, solve
from arp.errors import InputError, InputWarning
from arp.plan.measures import class_outcomes
from arp.roads import travel_times
from arp.scenario import ROUTED
from arp.scenario.model import Inject
from arp.solver import nearest_unit
from arp.studies.stress.replay import Spreads, draw, replay, script
from arp.studies.stress.stress import stress
from tests.builders import ambulance, casualty, hospital, random_scenario, scenario_of
from tests.plan.examples import after_breakdown, changed, incident, planned, with_stop

CALM = {"drive_spread": 0, "scene_spread": 0}


def rule_plan(seed, bays=math.inf):
    scenario = random_scenario(seed, casualties=20, ambulances=5)
    scenario = changed(scenario, H0={"bays": bays}, H1={"bays": bays + 1})
    return nearest_unit(scenario, travel_times(scenario), "weighted-time")


def by_casualty(study):
    return study.tables["stress-by-casualty"].set_index("id")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("replanned", [False, True])
def test_with_no_noise_and_no_queue_the_times_are_the_plans_own(seed, replanned):
    plan = rule_plan(seed)
    if replanned:
        news = changed(plan.scenario, A0=None, H0={"beds": 0})
        plan = replan(plan, news, at_min=30, iterations=1, threads=1).plan
    table = by_casualty(stress(plan, replays=3, **CALM)).dropna(subset="planned_min")
    exact = {id_: care.time_to_care for id_, care in plan.care.items() if not care.held}
    assert table["p5_min"].to_dict() == table["p95_min"].to_dict() == exact


def simulate(plan, factors):
    """One replay, event by event, straight from the dispatch rules."""
    scenario, travel = plan.scenario, plan.travel
    rows = {
        row.id: row for row in (*scenario.casualties, *scenario.ambulances, *scenario.hospitals)
    }
    sites = {**travel.casualty_site, **travel.ambulance_site, **travel.hospital_site}
    number = {person.id: k for k, person in enumerate(scenario.casualties)}
    to_scene, to_hospital, on_scene = factors[:-1].reshape(3, -1)
    to_scene, to_hospital = to_scene * factors[-1], to_hospital * factors[-1]
    bays = {one.id: [0.0] * int(min(one.bays, 99)) for one in scenario.hospitals}
    care = np.full(len(number), math.inf)

    def crew(route):
        here, clock, aboard = route.ambulance, rows[route.ambulance].available, []
        for stop in route.stops:
            place, drive = rows[stop.id], travel.minutes[sites[here], sites[stop.id]]
            if stop.kind == "hospital":
                clock += drive * to_hospital[aboard[-1]]
                urgency = min(ROUTED.index(scenario.casualties[k].triage) for k in aboard)
                care[aboard] = begins = yield stop.id, urgency, clock
                clock, aboard = begins + place.handover_min, []
            else:
                k = number[stop.id]
                care[k] = max(clock, place.reported) + drive * to_scene[k]
                clock = care[k] + place.scene_min * on_scene[k]
                aboard += [k] * (stop.kind == "pickup")
            here = stop.id

    def turn(one):
        id_, urgency, arrive = waiting[one]
        return max(arrive, bays[id_][0]), urgency, arrive

    waiting = {one: call for one in map(crew, plan.routes) if (call := next(one, None))}
    while waiting:
        first = min(waiting, key=turn)
        begins, id_ = turn(first)[0], waiting.pop(first)[0]
        heapq.heapreplace(bays[id_], begins + rows[id_].handover_min)
        with suppress(StopIteration):
            waiting[first] = first.send(begins)
    care[[number[id_] for id_, one in plan.care.items() if one.held]] = math.inf
    return care


@pytest.mark.parametrize("seed", range(6))
def test_replays_agree_with_a_plain_simulation(seed):
    plan = rule_plan(seed, bays=1)
    factors = draw(np.random.default_rng(seed), 20, 20, Spreads(0.5, 0.5, 0.2))
    expected = [simulate(plan, row) for row in factors]
    np.testing.assert_allclose(replay(script(plan), factors).care_min, expected, atol=1e-4)


@pytest.mark.parametrize(("bays", "waits"), [(1, [20, 30, 40]), (2, [20, 20, 30]), (3, [20] * 3)])
def test_crews_queue_for_bays(bays, waits):
    scenario = scenario_of(
        [casualty(f"C{k}") for k in range(3)],
        [ambulance(f"A{k}") for k in range(3)],
        [hospital("H", bays=bays)],
    )
    study = stress(planned(scenario, A0="C0 H", A1="C1 H", A2="C2 H"), replays=1, **CALM)
    assert list(by_casualty(study)["p50_min"]) == waits
    assert study.tables["stress-by-hospital"]["p50_longest_wait_min"][0] == waits[-1] - 20


def test_the_chance_of_meeting_a_target_is_the_lognormals():
    scenario = scenario_of([casualty("G", "green")], [ambulance("A1", until=230)], minutes=200)
    study = stress(
        planned(scenario, A1="G"), replays=2000, drive_spread=0.4, scene_spread=0, workers=1
    )
    sigma = math.sqrt(math.log(1 + 0.4**2))
    drive = stats.lognorm(sigma, scale=200 * math.exp(-(sigma**2) / 2))
    assert (drive.mean(), drive.std()) == pytest.approx((200, 80))
    row = study.table.iloc[0]
    assert row["chance_all_in_target"] == pytest.approx(drive.cdf(240), abs=0.03)
    assert row["p90_min"] == pytest.approx(drive.ppf(0.9), rel=0.04)
    assert "a crew works past the end of its shift" in study.answer


def test_both_plans_meet_the_same_draws():
    scenario = scenario_of([casualty("R", scene_min=40)], [ambulance("A1")], [hospital("H")])
    study = stress(planned(scenario, A1="R H"), replays=50, traffic_spread=0.2)
    plan, rule = study.table.drop(columns=["plan", "triage"]).to_numpy()
    np.testing.assert_allclose(plan, rule)


@pytest.mark.parametrize("injects", [(), (Inject(at_min=5, kind="walk_ins", id="H", count=1),)])
def test_the_rule_sends_whichever_crew_turns_out_to_be_free(injects):
    """As planned, A1 is free a minute before A2. Held to that order, the rule would fare alike."""
    people = [casualty(f"G{k}", "green", scene_min=60 + k) for k in range(3)]
    scenario = scenario_of(people, [ambulance("A1"), ambulance("A2")], [hospital("H")])
    plan = planned(replace(scenario, injects=injects), A1="G0 G2", A2="G1")
    calm, shaken = (
        stress(plan, replays=25, drive_spread=0, scene_spread=spread).table["p95_longest_min"]
        for spread in (0, 0.5)
    )
    assert list(calm) == [70, 70]
    assert shaken[1] < shaken[0] - 10


@pytest.mark.filterwarnings("ignore::arp.InputWarning")
@pytest.mark.parametrize("seed", range(3))
def test_with_no_spread_the_rule_does_as_it_does_beside_a_plan(seed):
    scenario = random_scenario(seed, casualties=20, ambulances=5, limits=True, scenes=True)
    injects = Inject(at_min=20, kind="breakdown", id="A1"), Inject(at_min=40, kind="delay", id="A0")
    plan = solve(replace(scenario, injects=injects[:seed]), iterations=1)
    table = stress(plan, replays=1, **CALM).table.query("plan == 'nearest unit'")
    stated = [(one.within_target, one.longest_min) for one in class_outcomes(plan.baseline)]
    found = table[["mean_in_target", "p95_longest_min"]].to_numpy()
    np.testing.assert_allclose(found, np.array(stated, dtype=float), atol=1e-4)
    assert stress(plan, replays=10, drive_spread=1, scene_spread=1).answer


def test_a_seed_repeats_and_another_differs():
    first, same, other = (stress(planned(), replays=20, seed=seed).table for seed in (1, 1, 2))
    assert first.equals(same)
    assert not first.equals(other)


def test_the_unserved_miss_their_target_in_every_replay():
    study = stress(planned(A1="R H1", A2="Y1 H2"), replays=10)
    yellow = study.table.set_index(["plan", "triage"]).loc["plan", "yellow"]
    assert list(yellow[["unserved", "mean_in_target", "chance_all_in_target"]]) == [1, 1, 0]
    assert "1 unserved" in study.answer


def test_what_has_happened_is_not_left_to_chance():
    table = by_casualty(stress(after_breakdown(), replays=50))
    assert table.loc["R", "p5_min"] == table.loc["R", "p95_min"] == 20
    assert table.loc["Y1", "p5_min"] < 48 < table.loc["Y1", "p95_min"]


@pytest.mark.parametrize("scenario", [incident(), replace(incident(), casualties=(), hospitals=())])
def test_a_plan_with_no_routes(scenario, tmp_path):
    assert stress(planned(scenario, A1=""), replays=2).save(tmp_path).exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replays": 0}, "replays must be from 1"),
        ({"drive_spread": 25}, "0.25 is 25%"),
        ({"scene_spread": math.nan}, "scene spread"),
        ({"seed": -1}, "seed must be 0 or more"),
    ],
)
def test_impossible_requests(options, message):
    with pytest.raises(InputError, match=message):
        stress(planned(), **options)


def test_a_plan_that_breaks_the_rules():
    with pytest.raises(InputError, match="does not fit the scenario"):
        stress(planned(A1="R Y1 H1"))


def test_a_plan_whose_times_no_longer_hold_is_timed_again():
    with pytest.warns(InputWarning, match="timed again"):
        study = stress(with_stop(planned(), 0, 1, handover_start_min=1), replays=1, **CALM)
    assert by_casualty(study).loc["R", "planned_min"] == 20
