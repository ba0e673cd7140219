"""Planning the urgent classes first, when the time runs out on the way."""

import arp
from arp.solver import solving, tiers
from arp.solver.budget import TimeBudget, first_guess
from tests.builders import ambulance, casualty, hospital
from tests.studies.incidents import FORMAT_2, on_a_line


def queues_and_greens():
    people = [
        casualty(f"C{k}", ("red", "yellow", "green")[k % 3], site=str(k * 7 % 31), scene_min=k % 9)
        for k in range(60)
    ]
    fleet = [ambulance(f"A{k}", site=str(k * 10)) for k in range(4)]
    wards = [hospital(f"H{k}", site=str(k * 30), bays=1, handover_min=10) for k in range(2)]
    return on_a_line(people, fleet, wards, **FORMAT_2)


def test_the_urgent_keep_their_gain_if_no_time_is_left_to_insert_the_rest(monkeypatch):
    cool, classes, scores = tiers.cool, [], []

    def cool_and_run_out(stage, arrays, start=0.0, end=1.0):
        cool(stage, arrays, start, end)
        if start == tiers.SECOND.start:
            classes.append(set(arrays.people["urgency"]))
            stage.run.budget.used, stage.run.stop[0] = stage.run.budget.total, True

    def only_tiers(run, *_):
        scores.append(run.best.score)
        tiers.cool_by_tiers(run.stage(1.0), run.arrays)
        scores.append(run.best.score)

    monkeypatch.setattr(tiers, "cool", cool_and_run_out)
    monkeypatch.setattr(solving, "search", only_tiers)
    arp.solve(queues_and_greens(), iterations=20)
    assert classes == [{0, 1}]
    assert scores[1] < scores[0]


def test_the_first_batch_is_shorter_for_more_people_in_queues():
    def steps(queueing):
        return TimeBudget(60, 2, 0.0, first_guess(queueing)).steps_each(0.01, 2)

    assert steps(0) == steps(100) > 1000 > steps(1000) > 10 > steps(10_000) >= 1
