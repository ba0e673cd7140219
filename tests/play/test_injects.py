import json
import math
import warnings
from dataclasses import replace

import pytest

import arp
from arp.report.summary import summary_data
from arp.scenario import digest
from tests.reading.incident import write
from tests.studies.commands import ambroute

QUICK = {"iterations": 1, "threads": 1}
BASE = """start = 2026-03-14T09:30:00
casualties = [
  { id = "R", site = "S", triage = "red" },
  { id = "G", site = "S", triage = "green", count = 2, reported = 5 },
]
ambulances = [{ id = "A1", site = "H1" }, { id = "A2", site = "H2", available = 30 }]
hospitals = [{ id = "H1" }, { id = "H2" }]
[travel]
matrix = "minutes.csv"
"""


@pytest.fixture
def written(tmp_path):
    (tmp_path / "minutes.csv").write_text("from,S,H1,H2\nS,0,10,20\nH1,10,0,25\nH2,20,25,0\n")
    (tmp_path / "base.toml").write_text(BASE)

    def write(*injects, more=""):
        text = f'extends = "base.toml"\n{more}' + "".join(f"[[injects]]\n{i}\n" for i in injects)
        (tmp_path / "exercise.toml").write_text(text)
        return tmp_path / "exercise.toml"

    return write


def played(file):
    """As it is read back from its files."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        arp.simulate(file, **QUICK).save(file.parent / "out")
    plan = arp.load_plan(file.parent / "out/plan.json", file)
    assert arp.check(plan) == arp.check(plan.baseline) == arp.check(plan.with_foresight) == []
    return plan, [f"{one['text']}. {one['effect']}" for one in summary_data(plan)["injects"]]


def test_another_crew_takes_over_from_one_that_breaks_down(written):
    plan, said = played(written('at = "09:52"\nbreakdown = "A1"'))
    for one in (plan, plan.baseline):
        red = one.care["R"]
        assert (red.ambulance, red.reached_min, red.care_min) == ("A2", 50, 70)
    assert said == ["A1 breaks down. A2 takes over R at 10:20."]


def test_a_crew_is_sent_on_from_a_hospital_that_is_lost(written):
    plan, said = played(written('at = 21\nname = "Fire"\nhospital_lost = "H1"'))
    assert [one.care["R"].hospital for one in (plan, plan.baseline)] == ["H2", "H2"]
    assert said == ["Fire. H1 takes no more patients. It has admitted nobody. A1 changes course."]


def test_someone_who_worsens_after_treatment_is_fetched(written):
    plan, said = played(written('at = 12:00:00\nworsens = "G/2"\nto = "immediate"'))
    care = plan.care["G/2"]
    assert (care.casualty.triage, care.hospital, care.care_min) == ("red", "H1", 170)
    assert said[0].startswith("G/2 worsens from green to red.")


def test_an_order_lapses_with_its_ambulance_and_its_hospital(written):
    order = '[change.casualties]\nR = { assigned_ambulance = "A1", assigned_hospital = "H1" }\n'
    plan, _ = played(
        written('at = 1\nbreakdown = "A1"', 'at = 1\nhospital_lost = "H1"', more=order)
    )
    assert (plan.care["R"].ambulance, plan.care["R"].hospital) == ("A2", "H2")


def test_a_group_worsens_a_step_at_a_time_in_the_order_of_time(written):
    injects = arp.load_scenario(written('at = 9\nworsens = "G/1"', 'at = 8\nworsens = "G"')).injects
    steps = [(one.at_min, one.id, one.triage) for one in injects]
    assert steps == [(8, "G/1", "yellow"), (8, "G/2", "yellow"), (9, "G/1", "red")]


def test_injects_count_in_the_digest_and_can_be_removed_by_name(written, tmp_path):
    def digest_of(minute, name):
        return digest(
            arp.load_scenario(written(f'at = {minute}\nname = "{name}"\nbreakdown = "A1"'))
        )

    plain = digest(arp.load_scenario(tmp_path / "base.toml"))
    assert digest_of(9, "Flat") != digest_of(8, "Flat") == digest_of(8, "Puncture") != plain
    (tmp_path / "calm.toml").write_text('extends = "exercise.toml"\nremove.injects = "puncture"')
    assert digest(arp.load_scenario(tmp_path / "calm.toml")) == plain


@pytest.mark.parametrize(
    ("inject", "said"),
    [
        ('breakdown = "A1"', "injects[1].at is missing"),
        ("at = 5", "does not say what happens"),
        ('at = 5\nbreakdown = "A1"\nworsens = "R"', "gives breakdown and worsens"),
        ('at = 5\nbrakedown = "A1"', "Did you mean 'breakdown'?"),
        ('at = 5\nbreakdown = "A11"', "is not an id among the ambulances. Did you mean 'A1'?"),
        ('at = 5\nhospital_lost = "A1"', "is not an id among the hospitals"),
        ('at = "soon"\nbreakdown = "A1"', "is not a time"),
        ('at = true\nbreakdown = "A1"', "is not a number"),
        ('at = -5\nbreakdown = "A1"', "is negative"),
        ('at = "09:10"\nbreakdown = "A1"', "is 20 minutes before the start"),
        ('at = 5\nbreakdown = "A1"\n[[injects]]\nat = 9\nbreakdown = "A1"', "is already out"),
        ('at = 5\nbreakdown = "A1"\nto = "red"', "only goes with worsens"),
        ('at = 4\nworsens = "G"', "is before G/1 is reported, at minute 5"),
        ('at = 5\nworsens = "R"', "who is red by then. Write to = 'black'"),
        ('at = 5\nworsens = "R"\nto = "yellow"', "is no worse than red"),
        ('at = 5\nworsens = "G"\nto = "purple"', "is not a triage class"),
        ('at = 5\ndelay = "A1"', "needs minutes"),
        ('at = 5\nposition = "A1"', "needs lat"),
        ('at = 5\nposition = "A1"\nplace = "Quay"', "cannot be at 'Quay'"),
        ('at = 5\nwalk_ins = "H1"', "needs count"),
        ('at = 5\nwalk_ins = "H1"\ncount = 0', "out of range"),
        ("at = 5\nchange.hospitals.H9.beds = 1", "is not an id among the hospitals"),
        ('at = 5\nchange.hospitals.H1.beds = "few"', "few"),
        ('at = 5\nadd.ambulances = [{ id = "A1", site = "S" }]', "A1"),
        ('at = 5\nremove.ambulances = "A1"\nbreakdown = "A2"', "gives breakdown and remove"),
        ('at = 5\nreopen = "High Street"', "needs a road map"),
        ('at = 5\nclosure = "High Street"', "needs a road map"),
    ],
)
def test_a_bad_inject_is_refused_with_its_place_and_cause(written, inject, said):
    with pytest.raises(arp.InputError) as refusal:
        arp.load_scenario(written(inject))
    assert said in str(refusal.value)
    assert "exercise.toml" in str(refusal.value)


def test_a_delay_and_a_position_are_injects(written):
    plan, said = played(written('at = 5\ndelay = "A1"\nminutes = 4'))
    assert (plan.care["R"].care_min, said) == (34, ["A1 is 4 min late. "])
    plan, _ = played(written('at = 2\nposition = "A1"\nplace = "S"'))
    assert plan.care["R"].care_min == 22


def test_people_who_come_by_themselves_take_the_beds(written):
    beds = "change.hospitals = { H1 = { beds = 3 }, H2 = { beds = 3 } }\n"
    plan, said = played(written('at = 15\nwalk_ins = "H1"\ncount = 2', more=beds))
    assert plan.care["R"].hospital == "H1"
    plan, said = played(written('at = 15\nwalk_ins = "H1"\ncount = 3', more=beds))
    assert plan.care["R"].hospital == "H2"
    assert said == ["3 greens came to H1 on their own. "]


def test_rows_are_added_changed_and_removed_as_in_a_what_if(written):
    file = written(
        'at = 1\nbreakdown = "A2"',
        'at = 12\nadd.casualties = [{ id = "N", site = "S", triage = "red", count = 2 }]',
        'at = 14\nadd.ambulances = [{ id = "Spare", like = "A1", site = "S" }]',
        'at = 15\nremove.casualties = "G"\nchange.ambulances.A2.until = ""',
        'at = 16\ndelay = "Spare"\nminutes = 1',
    )
    plan = arp.solve(file, **QUICK)
    assert arp.check(plan) == []
    assert sorted(plan.care) == ["N/1", "N/2", "R"]
    assert {plan.care[id_].casualty.reported for id_ in ("N/1", "N/2")} == {12}
    assert min(leg.depart_min for leg in plan.legs["Spare"]) >= 14
    assert plan.scenario.ambulance_by_id["A2"].until == math.inf
    said = [one["text"] for one in summary_data(plan)["injects"]]
    assert said[1:5] == [
        "N/1 and N/2 added",
        "Spare added",
        "G/1 and G/2 removed",
        "New until for A2",
    ]


def test_the_injects_of_a_row_go_when_a_what_if_removes_it(written, tmp_path):
    written('at = 9\nbreakdown = "A1"', 'at = 9\nworsens = "G/1"')
    (tmp_path / "fewer.toml").write_text('extends = "exercise.toml"\nremove.ambulances = "A1"')
    assert [one.kind for one in arp.load_scenario(tmp_path / "fewer.toml").injects] == ["worsens"]


def test_no_command_leaves_an_inject_out(written):
    """With A1 broken down, R is in hospital at minute 70 and not at 30."""
    file, each = written('at = 22\nbreakdown = "A1"'), {"iterations": 1, "workers": 1}
    plan = arp.solve(file, **QUICK)
    assert plan.care["R"].care_min == plan.baseline.care["R"].care_min == 70
    assert "A1 breaks down" in plan.summary()
    compared = arp.compare([file, file.parent / "base.toml"], seeds=1, **each)
    assert list(compared.tables["compare-by-seed"]["red_mean_min"]) == [70, 30]
    swept = arp.sweep(file, vary="slowdown", values=[1], goal="red:100:60", **each)
    assert (list(swept.table["on_time"]), "no plan can" in swept.answer) == ([0], False)
    fleet = arp.sweep(file, values=[2, 3], goal="red:100:60", **each)
    assert list(fleet.table["meets_goal"]) == [False, True]
    assert [one.kind for one in fleet.plan.record.news if one.scripted] == ["breakdown"]
    assert arp.check(fleet.plan) == []
    before = arp.replan(plan, file, at_min=21, **QUICK).plan
    assert before.care["R"].care_min == 30
    assert "does not yet know of 1 inject, from 09:52 on" in before.summary()
    calm = {"drive_spread": 0, "scene_spread": 0, "replays": 2, "workers": 1}
    for one in (plan, before):
        assert set(arp.stress(one, **calm).table.query("triage == 'red'")["p50_min"]) == {70}
    shaken = arp.stress(plan, replays=50, workers=1).table.query("triage == 'red'")
    assert all(shaken["p95_min"] > 70)


@pytest.mark.parametrize(("at_min", "decisions_min"), [(22, [0, 22]), (25, [0, 22, 25])])
def test_a_replan_knows_the_injects_so_far_and_no_later_one(written, at_min, decisions_min):
    file = written('at = 22\nbreakdown = "A1"', 'at = 200\nhospital_lost = "H2"')
    arp.solve(file, **QUICK).save(out := file.parent / "out")
    arp.replan(out / "plan.json", file, at_min=at_min, **QUICK).save(out / "next")
    plan = arp.load_plan(out / "next/plan.json", file)
    assert (plan.care["R"].ambulance, arp.check(plan)) == ("A2", [])
    assert [one.at_min for one in plan.record.decisions] == decisions_min
    assert [inject.kind for inject in plan.record.news] == ["breakdown"]


def tampered(plan, unit, index, **times):
    routes = {route.ambulance: route for route in plan.routes}
    stops = list(routes[unit].stops)
    stops[index] = replace(stops[index], **times)
    routes[unit] = replace(routes[unit], stops=tuple(stops))
    return replace(plan, routes=tuple(routes.values()))


def test_the_check_holds_the_past_of_a_simulation_to_the_rules(written):
    plan, _ = played(written('at = 300\nhospital_lost = "H2"'))
    assert not any(route.ahead for route in plan.routes)
    for stop, times, fault in [
        (0, {"arrive_min": 5, "leave_min": 15}, "arrive_min is 5.00, and should be 10.00"),
        (0, {"leave_min": 12}, "leave_min is 12.00, and should be 20.00"),
        (0, {"id": "G/1"}, "sets out at 0.00, before it can"),
    ]:
        assert fault in " ".join(arp.check(tampered(plan, "A1", stop, **times)))


def test_a_simulation_that_ignores_an_inject_fails_the_check(written, capsys):
    played(file := written('at = 300\nbreakdown = "A1"'))
    written('at = 25\nbreakdown = "A1"')
    code, out, _ = ambroute(f"check '{file}' '{file.parent}/out/plan.json' --json", capsys)
    fault = "the plan takes no account of the inject at minute 25 (breakdown A1)"
    assert (code, json.loads(out)["plan"]["broken_rules"]) == (1, [fault])


def test_an_inject_that_a_what_if_makes_impossible_lapses(tmp_path):
    reserve = '[[injects]]\nat = 40\nadd.ambulances = [{ id = "Reserve", like = "A1" }]'
    base = write(tmp_path, end=reserve)
    assert [one.origin for one in arp.load_scenario(base).injects] == [(str(base), 0)]
    (tmp_path / "less.toml").write_text('extends = "scenario.toml"\nremove.ambulances = ["A1"]')
    less = arp.load_scenario(tmp_path / "less.toml")
    assert less.injects == ()
    assert "the inject at minute 40 lapses, since" in str(less.warnings[0])
