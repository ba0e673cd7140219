import json
from dataclasses import replace

import pytest

from arp.errors import InputError
from arp.plan.check import broken_rules
from arp.plan.storage import plan_json, read_plan
from arp.roads import travel_times
from tests.plan.examples import after_breakdown, changed, incident, planned


@pytest.fixture
def read(tmp_path):
    def read_text(text, scenario=None, encoding="utf-8"):
        scenario = scenario or incident()
        (tmp_path / "plan.json").write_text(text, encoding)
        return read_plan(tmp_path / "plan.json", scenario, travel_times(scenario))

    return read_text


def test_a_plan_comes_back_as_it_was_saved(read):
    plan = replace(
        planned(), made_by={"seed": 7}, convergence=((0.5, 403),), baseline=planned(A1="G")
    )
    again = read(plan_json(plan))
    assert again == plan
    assert again.baseline == plan.baseline
    assert (again.made_by, again.convergence) == ({"seed": 7}, ((0.5, 403),))


def test_an_ordinary_plan_records_its_incident_and_no_decisions():
    document = json.loads(plan_json(planned(A1="G")))
    assert (document["format"], "decisions" in document) == (3, False)
    assert document["incident"]["hospitals"][1] == {"id": "H2", "site": "H2", "beds": 2}
    assert document["objective"] == {"name": "triage-first", "value": 5}
    stop = {"kind": "treat", "id": "G", "arrive_min": 5, "begin_min": 5, "leave_min": 15}
    assert document["routes"] == [{"ambulance": "A1", "stops": [stop]}]


def test_a_replanned_plan_comes_back_as_it_was_saved(read):
    plan = after_breakdown()
    again = read(plan_json(plan), plan.scenario)
    assert again == plan
    assert [(one.at_min, one.by, one.news, one.routes) for one in again.record.decisions] == [
        (one.at_min, one.by, one.news, one.routes) for one in plan.record.decisions
    ]
    assert json.loads(plan_json(again)) == json.loads(plan_json(plan))
    assert broken_rules(again) == []


def test_a_replanned_plan_brings_back_the_rows_that_have_gone(read):
    plan = read(plan_json(after_breakdown()), changed(incident(), A2=None, H1=None))
    assert broken_rules(plan) == []
    assert plan.care["R"].hospital == "H1"
    assert not plan.care["R"].unmet


def test_the_record_keeps_no_name_of_a_casualty_and_no_column_of_the_users():
    scenario = changed(incident(), R={"name": "The driver", "extra": {"phone": "555 0100"}})
    text = plan_json(planned(scenario))
    assert "driver" not in text
    assert "555" not in text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_saved_by_a_windows_editor(read, encoding):
    assert read(plan_json(planned()), encoding=encoding) == planned()


def test_fields_that_this_version_does_not_know_are_ignored(read):
    assert read(json.dumps(json.loads(plan_json(planned())) | {"later": 1})) == planned()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 3', '"format": 4', "plan format 4.*Upgrade"),
        ('"format": 3,', "", "format: field required"),
        ('"format": 3,', '"format": 3', "not valid JSON"),
        ('"treat"', '"visit"', r"routes\[0\].stops\[2\].kind: .*'visit'"),
        ('"arrive_min": 5.0', '"arrive_min": "soon"', r"stops\[0\].arrive_min: .*'soon'"),
        ('"arrive_min": 5.0', '"arrive_min": NaN', r"arrive_min: .*finite"),
        ('"beds": 2', '"beds": "two"', r"incident.hospitals\[1\].beds"),
        ('"triage-first"', '"quickest"', "objective.name: .*'quickest'"),
    ],
)
def test_a_bad_file_is_refused_by_name(read, old, new, message):
    text = plan_json(planned())
    assert old in text
    with pytest.raises(InputError, match=f"plan.json: .*{message}"):
        read(text.replace(old, new))


@pytest.mark.parametrize("text", ["[]", '{"type": "FeatureCollection"}', "3"])
def test_json_that_is_no_plan(read, text):
    with pytest.raises(InputError, match="is not a plan"):
        read(text)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read_plan(tmp_path / "plan.json", incident(), travel_times(incident()))
