"""Whatever happens later, and however it differs, the orders given before it are the same."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arp
from arp.objectives import OBJECTIVES
from arp.plan.storage import plan_json, read_plan
from arp.plan.trips import Leg
from arp.play import one_more
from arp.play import simulate as playing
from arp.roads import travel_times
from arp.scenario.model import Inject
from arp.scenario.travel import RoadChange, Travel
from tests.builders import random_scenario
from tests.play.test_replan_properties import assert_everyone_is_accounted_for
from tests.report.plans import at, write_town

pytestmark = pytest.mark.filterwarnings("ignore::arp.InputWarning")
QUICK = {"iterations": 1, "threads": 1}
COLUMNS = ("bays", "handover_min")
SCENE_COLUMNS = ("teams", "loading_bays")
WORSE = {"green": ["yellow", "red"], "yellow": ["red", "red", "black"], "red": ["black"]}


@pytest.fixture(autouse=True, scope="module")
def little_search():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(playing, "FIRST_TIMES", 1)
        patch.setattr(playing, "FORESIGHT_TIMES", 1)
        patch.setattr(one_more, "ITERATIONS", 20)
        yield


def random_injects(scenario, rng, after_min=0):
    def minute(earliest=0):
        return max(earliest, after_min) + float(rng.integers(1, 60))

    injects = [
        Inject(at_min=minute(), kind=kind, id=row.id)
        for kind, rows in (
            ("breakdown", scenario.ambulances),
            ("hospital_lost", scenario.hospitals),
        )
        for row in rows
        if rng.random() < 0.2
    ]
    injects += [
        Inject(
            at_min=minute(p.reported),
            kind="worsens",
            id=p.id,
            triage=str(rng.choice(WORSE[p.triage])),
        )
        for p in scenario.casualties
        if p.triage in WORSE and rng.random() < 0.15
    ]
    for unit in scenario.ambulances:
        if rng.random() < 0.2:
            injects.append(Inject(at_min=minute(), kind="delay", id=unit.id, minutes=7.0))
    for ward in scenario.hospitals:
        if rng.random() < 0.2:
            crowd = {"count": 2, "triage": "yellow"}
            injects.append(Inject(at_min=minute(), kind="walk_ins", id=ward.id, **crowd))
        if rng.random() < 0.2:
            change = {"rows": (replace(ward, bays=1, handover_min=15),), "columns": COLUMNS}
            injects.append(Inject(at_min=minute(), kind="change", **change))
    for scene in scenario.scenes:
        if rng.random() < 0.4:
            change = {"rows": (replace(scene, teams=2, loading_bays=1),), "columns": SCENE_COLUMNS}
            injects.append(Inject(at_min=minute(), kind="change", **change))
    return injects


def scripted(scenario, injects):
    return replace(scenario, injects=tuple(sorted(injects, key=lambda inject: inject.at_min)))


def exercise(seed, limits, objective, rough, with_injects):
    options = {"rough": rough, "limits": bool(limits), "ties": seed % 2 == 0}
    options["scenes"] = limits == "scenes"
    scenario = random_scenario(seed, casualties=12, ambulances=3, **options)
    injects = random_injects(scenario, np.random.default_rng(seed)) if with_injects else []
    return scripted(replace(scenario, objective=objective), injects)


def in_town(scenario, folder, rng):
    """On a grid of streets, where a crew can be turned anywhere, and a street may close."""

    def placed(rows):
        spots = rng.permuted(
            np.c_[rng.integers(5, size=len(rows)), rng.uniform(0, 4, len(rows))], axis=1
        )
        return tuple(
            replace(row, **at(*spot)) for row, spot in zip(rows, spots.tolist(), strict=True)
        )

    tables = {
        name: placed(getattr(scenario, name)) for name in ("casualties", "ambulances", "hospitals")
    }
    roads = Travel(roads=write_town(folder / "town.osm"), start_up_min=1.0, time_factor=3.0)
    street = RoadChange(street=f"{rng.choice(['Row', 'Column'])} {rng.integers(5)}")
    closure = Inject(at_min=float(rng.integers(1, 60)), kind="closure", road=street)
    return scripted(replace(scenario, travel=roads, **tables), [*scenario.injects, closure])


def another_future(scenario, minute, rng):
    """Those reported later are deleted, changed or added to, and put anywhere in the table."""
    people = [person for person in scenario.casualties if person.reported <= minute]
    past = [inject for inject in scenario.injects if inject.at_min <= minute]
    named = {inject.id for inject in past}
    later = [person for person in scenario.casualties if person.reported > minute]
    for k in range(rng.integers(len(later) + 3) * (rng.random() < 0.8)):
        like = scenario.casualties[rng.integers(len(scenario.casualties))]
        id_, reported = later[k].id if k < len(later) else f"N{k}", minute + rng.uniform(0.1, 60)
        people.insert(rng.integers(len(people) + 1), replace(like, id=id_, reported=reported))
    scenario = replace(scenario, casualties=tuple(people))
    fresh = random_injects(scenario, rng, minute) if rng.random() < 0.5 else []
    return scripted(scenario, past + [inject for inject in fresh if inject.id not in named])


def orders_until(scenario, minute):
    """Every crew's whole list of orders, after each decision up to `minute`."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(playing, "WAITING_PER_MINUTE", 1)  # so that news is taken in batches, too
        plan = arp.simulate(scenario, **QUICK)
    decisions = [(one.at_min, one.routes) for one in plan.record.decisions if one.at_min <= minute]
    return decisions, [done_by(one, minute) for one in (plan, plan.baseline)]


def done_by(plan, minute):
    """What the finished plan says of it: when crews set out, and the stops that they reached."""
    found = set()
    for drives in plan.drives.values():
        for drive in (drive for drive in drives if drive.depart_min < minute):
            reached = isinstance(drive, Leg) and drive.stop.start_min < minute
            stop = (drive.stop.kind, drive.stop.id, round(drive.arrive_min, 4)) if reached else None
            found.add((drive.ambulance, round(drive.depart_min, 4), stop))
    return found


CASES = st.integers(0, 10**6), st.sampled_from(list(OBJECTIVES)), st.booleans(), st.booleans()


@pytest.mark.parametrize("limits", [False, True, "scenes"])
@settings(max_examples=6)
@given(*CASES, st.integers(5, 60))
def test_nothing_later_changes_an_earlier_order(limits, seed, objective, rough, injects, minute):
    scenario = exercise(seed, limits, objective, rough, injects)
    other = another_future(scenario, minute, np.random.default_rng(seed + 1))
    assert orders_until(other, minute) == orders_until(scenario, minute)


@settings(max_examples=2)
@given(st.integers(0, 10**6), st.integers(5, 60))
def test_nor_does_it_on_a_map(tmp_path_factory, seed, minute):
    rng, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("town")
    scenario = in_town(exercise(seed, True, "triage-first", False, True), folder, rng)
    other = another_future(scenario, minute, rng)
    (orders, done), (own_orders, own_done) = (
        orders_until(one, minute) for one in (other, scenario)
    )
    assert (orders, done) == (own_orders, own_done)


@pytest.mark.parametrize("limits", [False, True, "scenes"])
@settings(max_examples=4)
@given(*CASES)
def test_every_play_is_saved_valid_and_loses_nobody(
    tmp_path_factory, limits, seed, objective, rough, injects
):
    scenario = exercise(seed, limits, objective, rough, injects)
    file = tmp_path_factory.mktemp("simulate") / "plan.json"
    file.write_text(plan_json(arp.simulate(scenario, **QUICK)))
    saved = arp.Plan.of(read_plan(file, scenario, travel_times(scenario)))
    for plan in filter(None, (saved, saved.baseline, saved.with_foresight)):
        assert arp.check(plan) == []
        assert_everyone_is_accounted_for(plan)
    assert "Played without foresight" in saved.summary()
