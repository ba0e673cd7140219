import math
from dataclasses import replace

import pandas as pd
import pytest

import arp
from arp.errors import InputError
from arp.studies.compare import compare
from tests.builders import ambulance, casualty, hospital, scenario_of
from tests.plan.examples import changed
from tests.studies.incidents import one_bay, unforeseen

QUICK = {"seeds": 2, "iterations": 1, "workers": 1}
BASE = scenario_of(
    [casualty("C1"), casualty("C2")],
    [ambulance("A1"), ambulance("A2")],
    [hospital("H1", beds=2)],
)


def what_if(name, **rows):
    return replace(changed(BASE, **rows), name=name)


@pytest.fixture(scope="module")
def study():
    others = what_if("one unit", A2=None), what_if("one bed", H1={"beds": 1}), what_if("same")
    return compare([BASE, *others], **QUICK)


@pytest.mark.parametrize(
    ("scenario", "measure", "difference", "exceeds"),
    [
        ("one unit", "red_mean_min", 15, True),  # at hospital after 20 and 50 minutes
        ("one unit", "unserved", 0, False),
        ("one bed", "held", 1, True),
        ("one bed", "red_in_target", -1, True),
        ("same", "objective", 0, False),
    ],
)
def test_differences_from_the_first_scenario(study, scenario, measure, difference, exceeds):
    row = study.table.set_index(["scenario", "measure"]).loc[scenario, measure]
    assert (row["difference"], row["exceeds_seed_spread"]) == (difference, exceeds)


def test_every_scenario_gets_the_same_seeds(study):
    assert list(study.tables["compare-by-seed"]["seed"]) == [1, 2] * 4


def test_the_answer_says_when_a_mean_leaves_people_out(study):
    assert "Red: 2 of 2 within 60 min; mean time to care 35 min (+15)\n" in study.answer
    short = what_if("one kit", A1={"supplies": 0}, A2=None, C2={"supplies": 1})
    assert (
        "1 of 2 within 60 min (-1); mean time to care 20 min, not counting 1 unserved"
        in compare([BASE, short], **QUICK).answer
    )


def test_objectives_over_different_people_are_not_compared(study):
    table = study.table.set_index(["scenario", "measure"])
    assert pd.isna(table.loc[("one bed", "objective"), "difference"])


def test_the_page_says_what_differs(study, tmp_path):
    page = study.save(tmp_path).read_text()
    assert "ambulances removed: A2" in page
    assert "H1 beds: 1, was 2" in page
    assert len(pd.read_csv(tmp_path / "compare.csv")) == len(study.table)


def test_one_incident_stars_nothing_and_says_that_it_is_one(study, tmp_path):
    page = study.save(tmp_path).read_text().partition("<main")[2]
    assert "*" not in study.answer + page
    assert "This is one incident" in study.answer


def test_late_reports_are_not_foreseen():
    study = compare([unforeseen(), unforeseen()], **QUICK)
    assert list(study.tables["compare-by-seed"]["red_in_target"]) == [0] * 4
    assert arp.solve(unforeseen(), iterations=1).care["R"].within(60)
    assert "Played without foresight" in study.answer


def test_one_seed_has_no_spread(tmp_path):
    study = compare([BASE, changed(BASE, A2=None)], **QUICK | {"seeds": 1})
    assert study.table["exceeds_seed_spread"].isna().all()
    assert list(study.table["scenario"].unique()) == ["test (1)", "test (2)"]


def test_a_class_that_only_one_scenario_has_and_another_objective(tmp_path):
    other = replace(what_if("other", C2={"triage": "yellow"}), objective="driving-time")
    study = compare([BASE, other], **QUICK)
    assert pd.isna(
        study.table.set_index(["scenario", "measure"]).loc["other", "objective"]["difference"]
    )
    assert "Yellow: 1 of 1 within 120 min;" in study.answer
    assert study.save(tmp_path).exists()


def test_other_casualties_or_another_target_are_no_improvement(tmp_path):
    base = changed(one_bay(crews=1, reds=4), H1={"bays": math.inf, "handover_min": 10})
    easy = (casualty(f"N{k}", site="0", scene_min=1) for k in range(6))
    more = replace(base, name="more", casualties=(*base.casualties, *easy))
    red = replace(base.triage["red"], target_min=120.0)
    study = compare(
        [base, more, replace(base, name="lax", triage=base.triage | {"red": red})], **QUICK
    )
    assert "Red: 6 of 10 within 60 min, against 1 of 4 within 60 min;" in study.answer
    assert "Red: 3 of 4 within 120 min, against 1 of 4 within 60 min;" in study.answer
    assert "What differs: casualties added: N0" in study.answer
    assert "What differs: red target_min: 120, was 60." in study.answer
    assert not study.table["exceeds_seed_spread"].any()
    assert study.answer.startswith("The options have different casualties or targets")
    assert "not comparable" in study.save(tmp_path).read_text()


def test_queues_and_the_held_are_shown_and_holding_people_is_no_gain():
    base = one_bay(crews=4, reds=4)
    bays = replace(changed(base, H1={"bays": 4}), name="bays")
    study = compare([base, bays, replace(changed(base, H1={"beds": 1}), name="full")], **QUICK)
    assert "Red: 4 of 4 within 60 min (+1)" in study.answer
    assert "Longest wait at a hospital: 0 min (-45)" in study.answer
    assert "full: 0 unserved, 3 held on scene (+3)." in study.answer
    assert "mean time to care 30 min, not counting 3 held" in study.answer


@pytest.mark.parametrize(
    ("scenarios", "options", "message"),
    [
        ([BASE], {}, "two scenarios or more"),
        ("base.toml", {}, "two scenarios or more"),
        ([BASE, BASE], {"seeds": 0}, "seeds must be at least 1"),
        (["no.toml", "such.toml"], {"incidents": 0}, "incidents must be from 2 to 10,000, not 0"),
        (["no.toml", "such.toml"], {"incidents": 10_001}, "incidents must be from 2 to 10,000"),
        ([BASE, BASE], {"workers": 0}, "workers must be at least 1"),
        ([BASE, BASE], {"time_limit": 1}, "not both"),
    ],
)
def test_impossible_requests(scenarios, options, message):
    with pytest.raises(InputError, match=message):
        compare(scenarios, **QUICK | options)
