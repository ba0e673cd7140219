"""The summary: its figures, its headline and its notices."""

import json
import subprocess
import sys
from dataclasses import replace
from datetime import datetime

import pytest

import arp
from arp.report.document import assumptions
from arp.report.results import result_files
from arp.report.summary import summary_data, summary_text
from arp.report.summary.figures import periods
from arp.report.summary.headline import tone, verdict
from arp.scenario.left_out import LeftOut
from arp.wording import Clock
from tests.builders import TRIAGE, ambulance, casualty, hospital, scenario_of
from tests.report.plans import planned, town_plan
from tests.studies.incidents import on_a_line


def three_people(**fields):
    """Every drive takes 5 minutes."""
    people = [casualty("G", "green"), casualty("R", "red"), casualty("B", "black")]
    return scenario_of(
        people, [ambulance("A")], [hospital("H", beds=1)], objective="weighted-time", **fields
    )


def words(text):
    return [" ".join(line.split()) for line in text.splitlines() if line]


def test_figures_match_those_worked_out_by_hand():
    scenario = three_people(start=datetime(2026, 1, 1, 23, 30))
    plan = replace(planned(scenario, [1, 3, 0]), baseline=planned(scenario, [0, 1, 3]))
    assert words(summary_text(plan)) == [
        "test: All 2 red, yellow and green casualties are served, and nobody is late.",
        "1 black, listed and not routed: B",
        "Minutes count from each casualty's report.",
        "Time to care mean longest",
        "1 of 1 red within 60 min (nearest unit: 1) 20 min 20 min",
        "1 of 1 green within 240 min (nearest unit: 1) 35 min 35 min",
        "Hospitals admitted beds",
        "H 1 1 full",
        "Red/yellow/green, by hour from 23:30",
        "H 1/0/0",
        "Nobody waits at a hospital's door.",
        "Scene clear at 00:15 +1d, after 45 min, using 1 of 1 ambulance.",
        "Weighted time to care: 235.00. "
        "The plan is 33.8% better than the nearest-unit rule's 355.00.",
    ]


def test_the_unserved_come_first_by_reason_and_urgency():
    people = [casualty(f"G{k}", "green", supplies=2) for k in range(20)]
    people += [casualty("R"), casualty("B", "black")]
    unit = ambulance("A", takes=frozenset({"green"}), supplies=1)
    plan = planned(scenario_of(people, [unit], [hospital("H")]))
    assert words(summary_text(plan))[:6] == [
        "test: 1 red and 20 greens are unserved.",
        "1 red unserved: no unit takes red casualties",
        "R",
        "20 greens unserved: no suitable ambulance has enough supplies left",
        "G0, G1, G2, G3, G4, G5 and 14 more",
        "1 black, listed and not routed: B",
    ]
    data = json.loads(json.dumps(summary_data(plan), allow_nan=False))
    assert [len(group["ids"]) for group in data["unserved_by_reason"]] == [1, 20]
    assert data["hospitals"][0].items() >= {"id": "H", "admitted": 0, "beds": None}.items()


def test_sums_over_different_people_are_not_compared():
    scenario = three_people()
    plan = replace(planned(scenario, [1, 3]), baseline=planned(scenario, [0]))
    last = next(line for line in summary_text(plan).splitlines() if line.startswith("Weighted"))
    assert "serves 1 more red and 1 fewer green than the nearest-unit rule" in last
    assert "%" not in last


def test_an_interrupted_search_is_owned_up_to():
    plan = planned(three_people(), [0])
    assert "interrupted" not in summary_text(plan)
    assert "interrupted" in summary_text(replace(plan, made_by={"interrupted": True}))


def test_names_cannot_steer_the_terminal():
    plan = planned(replace(three_people(), name="a\x1b[2J\nb\u202e"))
    assert summary_text(plan).startswith("a [2J b :")


def test_a_summary_loads_no_heavy_library():
    code = "import sys, arp.report.public_plan, arp.report.results; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"folium", "jinja2", "matplotlib", "pandas"} & set(loaded)


@pytest.mark.parametrize(
    ("minute", "expected"), [(0, "23:30"), (2.5, "23:33"), (29.6, "00:00 +1d"), (1500, "00:30 +2d")]
)
def test_clock_times_run_past_midnight(minute, expected):
    assert Clock(datetime(2026, 1, 1, 23, 30)).time(minute) == expected


def test_who_goes_short_comes_first_then_the_late_then_each_class(queued_plan):
    assert queued_plan.summary().count("%") == 0
    assert words(replace(queued_plan, baseline=queued_plan).summary()) == [
        "test: 1 casualty is held on scene, 1 short of a need and 1 late.",
        "1 red short of a need: the hospital lacks burns: no hospital offers burns",
        "R3",
        "1 yellow held on scene: no hospital has a free bed",
        "Y2",
        "1 red late, by 20 min: R2",
        "Minutes count from each casualty's report.",
        "Time to care mean longest",
        "2 of 3 reds within 60 min (nearest unit: 2) 41 min 80 min",
        "1 of 2 yellows within 120 min (nearest unit: 1) 30 min 30 min",
        "1 of 1 green within 240 min (nearest unit: 1) 5 min 5 min",
        "Hospitals admitted beds bays reds/h",
        "H 3 3 1 1 full",
        "Pad 1 1 no limit no limit full",
        "Red/yellow/green, by hour hour 1 hour 2",
        "H 1/1/0 1/0/0",
        "Pad 1/0/0 -",
        "2 patients wait at a hospital's door; the longest wait is 60 min, at H.",
        "Scene clear, but for the held, after 17 min, using 6 of 6 units.",
    ]


def test_the_data_and_the_plan_list_the_held_the_unmet_and_the_late(queued_plan):
    data = json.loads(json.dumps(summary_data(queued_plan), allow_nan=False))
    assert [data[key] for key in ("served", "held", "need_unmet", "late")] == [6, 1, 1, 1]
    assert data["late_casualties"] == [{"id": "R2", "triage": "red", "time_to_care_min": 80}]
    assert data["fleet"] == {"ambulance": 3, "bus": 1, "helicopter": 1, "treatment team": 1}
    assert data["hospitals"][0]["by_hour"][1] == {"from_min": 60, "red": 1, "yellow": 0, "green": 0}
    for one in data["classes"]:
        assert one["total"] == one["unserved"] + one["held"] + one["late"] + one["within_target"]
    assert [(one.id, one.reason) for one in queued_plan.held] == [
        ("Y2", "no hospital has a free bed")
    ]
    assert [one.id for one in queued_plan.needs_unmet] == ["R3"]


def one_person(triage, target_min):
    """They reach hospital after 20 minutes."""
    classes = TRIAGE | {triage: replace(TRIAGE[triage], target_min=target_min)}
    person = casualty("C", triage, scene_min=10)
    scenario = scenario_of([person], [ambulance("A")], [hospital("H")], triage=classes)
    return planned(scenario, [0, 1])


@pytest.mark.parametrize(
    ("triage", "target_min", "colour", "said"),
    [
        ("red", 19.9, "reds-late", "Nobody is unserved, but 1 red is late"),
        ("yellow", 19.9, "caution", "Nobody is unserved, but 1 yellow is late"),
        ("red", 20, "complete", "Nobody is unserved, and nobody is late"),
        ("red", None, "complete", "Nobody is unserved"),
    ],
)
def test_only_a_plan_with_nobody_late_is_green(triage, target_min, colour, said):
    plan = one_person(triage, target_min)
    assert (tone(summary_data(plan)), verdict(summary_data(plan))) == (colour, said)
    assert ("late, by under 1 min" in plan.summary()) == (target_min == 19.9)


def test_casualties_left_out_of_the_table_keep_the_headline_from_being_green():
    plan = one_person("red", 60)
    group = LeftOut(
        table="casualties", file="c.csv", reason="with no position", count=1, names=("X",)
    )
    plan = replace(plan, scenario=replace(plan.scenario, left_out=(group,)))
    assert tone(summary_data(plan)) == "caution"


def test_the_others_are_said_to_be_in_time_only_if_they_are(plan):
    assert verdict(summary_data(plan)) == "1 red is unserved; the other 4 are in time"
    strict = TRIAGE | {"yellow": replace(TRIAGE["yellow"], target_min=1)}
    plan = town_plan(replace(plan.scenario, triage=strict))
    assert verdict(summary_data(plan)) == "1 red is unserved; 2 yellows are late"


def test_a_better_total_does_not_hide_more_late_reds():
    people = [casualty("R", scene_min=45), casualty("G", "green", scene_min=1)]
    classes = TRIAGE | {"green": replace(TRIAGE["green"], weight=100)}
    scenario = scenario_of(
        people, [ambulance("A")], [hospital("H")], triage=classes, objective="weighted-time"
    )
    plan = replace(planned(scenario, [1, 0, 2]), baseline=planned(scenario, [0, 2, 1]))
    assert "better than the nearest-unit rule's 7,550, but has 1 red more past" in plan.summary()


def test_hours_beyond_the_last_column_are_not_lost():
    hours = [{"from_min": 60 * k, "red": k, "yellow": 0, "green": 1} for k in (1, 2, 4, 9)]
    ward = {"by_hour": hours}
    columns = periods([ward], Clock(None), 3)
    assert [(one.heading, one.admitted(ward)["red"]) for one in columns] == [
        ("Hour 2", 1),
        ("Hour 3", 2),
        ("Later", 13),
    ]


def test_the_assumptions_follow_the_objective_and_the_fleet(plan, queued_plan):
    flying = dict(assumptions(replace(queued_plan, baseline=plan)))
    assert "red 400, yellow 20, green 1" in flying["Priorities"]
    assert "soonest, given the ambulances already sent" in flying["Nearest-unit rule"]
    driving = dict(assumptions(replace(plan, objective="weighted-time")))
    assert driving["Triage weights"] == "red 10, yellow 3, green 1"
    assert flying.keys() - driving.keys() == {"Priorities", "Flights"}


FORESIGHT = "This plan knew of 1 casualty before they were reported"


def incident(yellow_min=0, red_min=12, available=0, triage="red", **fields):
    people = [
        casualty("Y", "yellow", site="15", reported=yellow_min),
        casualty("R", triage, site="15", reported=red_min),
    ]
    crews = [ambulance("A", site="0", available=available)]
    return on_a_line(people, crews, [hospital("H", site="0")], **fields)


def test_a_plan_that_waits_for_an_unreported_red_says_that_it_knew():
    plan = arp.solve(incident(), iterations=1)
    assert (plan.routes[0].stops[0].id, plan.routes[0].stops[0].arrive_min) == ("R", 27)
    report = result_files(plan)["report.html"]
    for text in (plan.summary(), summary_data(plan)["foresight_notice"], report):
        assert FORESIGHT in text
        assert "ambroute simulate" in text


@pytest.mark.parametrize(
    "known", [{"red_min": 0}, {"yellow_min": 12}, {"available": 12}, {"triage": "black"}]
)
def test_nothing_is_said_when_all_are_known_by_the_first_order(known):
    assert summary_data(arp.solve(incident(**known), iterations=1))["foresight_notice"] is None


def test_a_replan_has_foresight_only_of_what_is_still_to_be_reported():
    plan = arp.solve(incident(), iterations=1)
    early, late = (arp.replan(plan, plan.scenario, at_min=m, iterations=1).plan for m in (5, 12))
    assert FORESIGHT in early.summary()
    assert FORESIGHT not in late.summary()


def test_nothing_is_claimed_of_a_plan_from_elsewhere():
    assert FORESIGHT not in replace(arp.solve(incident(), iterations=1), made_by={}).summary()
