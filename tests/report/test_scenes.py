"""Scenes, the trapped, loadings and guesses in the summary, the explanations and the exports."""

import io
import json
import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import arp
from arp.plan.model import Gain
from arp.plan.schedule import held, schedule
from arp.play.simulate import nearest_unit_plan
from arp.report.document import sheets_html
from arp.report.guesses import guessed_inputs
from arp.report.itinerary import itineraries
from arp.report.public_plan import Plan
from arp.report.results import result_files
from arp.report.scenes import what_limits
from arp.report.summary import summary_data
from arp.report.why import explanations
from arp.report.why.queues import no_room
from arp.report.why.stages import stages
from arp.roads import travel_times
from arp.scenario.travel import RoadChange
from arp.wording import whole
from tests.builders import ambulance, casualty, hospital, random_scenario, scenario_of, scene
from tests.play.test_simulate_properties import random_injects, scripted
from tests.report.plans import at, planned, town, town_plan


def arena(**fields):
    """Every drive takes 5 minutes. The scene opens at 10, and has one team and one loading bay.

    The team has R1 from 10 to 25 and R2, who is freed at 20, from 25 to 40. The bus loads from 35
    to 46, so B queues with R2 from 40 to 46.
    """
    people = [
        casualty("R1", site="S", reported=4),
        casualty("R2", site="S", ready=20, leave_by=90),
        *(casualty(f"G{k}", "green", site="S", transport=True, board_min=0.5) for k in (1, 2, 3)),
    ]
    units = [
        ambulance("A", turnaround_min=15, **at(2, 0)),
        ambulance("B", **at(2, 0)),
        ambulance("Bus", capacity=40, takes=frozenset({"green"}), available=25, **at(2, 1)),
    ]
    wards = [hospital("H", bays=1, handover_min=20, **at(2, 2)), hospital("Hall", **at(3, 3))]
    stand = scene("S", name="Stand", opens=10, teams=1, loading_bays=1, **at(0, 0))
    scenario = scenario_of(people, units, wards, scenes=(stand,), **fields)
    return planned(scenario, [0, 5], [1, 5], [2, 3, 4, 6])


def told(plan, id_):
    return [(delay.kind, str(delay)) for delay in explanations(plan)[id_].delays]


def table(plan, name):
    return pd.read_csv(io.StringIO(result_files(plan)[name]))


def text_of(html):
    return " ".join(re.sub(r"<[^>]+>", " ", html.split("<body>")[1]).split())


def test_why_so_late_tells_the_waits_apart():
    plan = arena()
    assert told(plan, "R2") == [
        ("trapped", "20 min: trapped"),
        ("team", "5 min: waiting for a team"),
        ("preparing", "15 min: a team prepares them"),
        ("bay", "6 min: B waits for a loading bay"),
        ("scene", "10 min: on scene"),
        ("carrying", "5 min: the drive to H"),
    ]
    assert [kind for kind, _ in told(plan, "R1")[:3]] == ["unreported", "opening", "preparing"]
    assert [text for _, text in told(plan, "G3")][1:5] == [
        "15 min: Bus is not available until 25 min",
        "5 min: Bus's drive to them",
        "5 min: Bus waits for a loading bay",
        "11 min: Bus loads 2 others first",
    ]


def test_a_turnaround_is_not_taken_for_a_bay_in_use():
    plan = arena()
    bay = no_room(plan)["H"].bay
    assert (bay.starts, bay.ends) == ([40, 61], [60, 81])
    first = plan.stops.query("id == 'H'").iloc[0]
    assert (first["leave_min"], first["turnaround_min"]) == (75, 15)


@pytest.mark.parametrize("seed", range(25))
def test_the_parts_add_up_to_the_time_to_care(seed):
    scenario = random_scenario(seed, casualties=14, ambulances=4, limits=True, scenes=True)
    injects = random_injects(scenario, np.random.default_rng(seed)) if seed % 2 else ()
    plan = nearest_unit_plan(scripted(scenario, injects), travel_times(scenario), "triage-first")
    assert explanations(plan).keys() == plan.care.keys()
    for id_, care in plan.care.items():
        parts = explanations(plan)[id_].delays
        assert sum(part.minutes for part in parts) == whole(care.time_to_care)
        spent = dict(stages(plan)[id_].minutes())
        assert math.isinf(spent.pop("stranded", 0)) == care.held
        assert sum(spent.values()) == pytest.approx(care.time_to_care)


@pytest.mark.parametrize(
    ("injured", "said"),
    [
        ((None, None), "each casualty's report"),
        ((0, 0), "the moment of injury"),
        ((0, None), "the injury where its time is known, or else the report"),
    ],
)
def test_the_headline_says_what_the_minutes_count_from(injured, said):
    people = [casualty(f"C{k}", "green", reported=9, injured=one) for k, one in enumerate(injured)]
    plan = planned(scenario_of(people, [ambulance("A")]), [0, 1])
    assert f"Minutes count from {said}." in plan.summary().split("\n\n")[0]


def test_the_held_have_no_time_to_care_that_a_mean_could_take_in():
    people = [casualty("R"), casualty("Y", "yellow")]
    scenario = scenario_of(people, [ambulance("A")], [hospital("H", beds=1)])
    visits = {"A": [people[0], scenario.hospitals[0], held(people[1])]}
    plan = Plan.of(schedule(scenario, travel_times(scenario), visits, "triage-first"))
    assert plan.casualties["time_to_care_min"].mean() == 20
    assert "0 of 1 yellow within 120 min This plan – – 0" in text_of(
        result_files(plan)["report.html"]
    )


def test_the_loading_sheet_says_who_leaves_when_in_what_and_for_where():
    plan = arena()
    rows = table(plan, "loading-sheet.csv")[["loading", "id", "ambulance", "leave_min", "hospital"]]
    assert rows.to_numpy().tolist() == [
        [1, "R1", "A", 35, "H"],
        *([2, id_, "Bus", 46, "Hall"] for id_ in ("G1", "G2", "G3")),
        [3, "R2", "B", 56, "H"],
    ]
    sheets = text_of(sheets_html(plan, itineraries(plan)))
    assert "2 Bus 30 35 46 green G1, G2, G3 Hall" in sheets
    assert "1–3 25 30 46 Load 3 greens at Stand Wait 5 min for a loading bay" in sheets
    assert "Must leave by 90 min" in sheets
    assert "met with 34 min to spare: R2 must leave by 90 min" in plan.summary()
    assert "Then 15 min to clean and restock" in sheets


def test_the_exports_state_the_waits_on_scene():
    plan = arena()
    stop = table(plan, "stops.csv").set_index("id").loc["R2"]
    assert list(stop[["arrive_min", "begin_min", "waited_for", "deadline_min", "scene"]]) == [
        *(5, 46, "ready|loading_bay", 90, "S")
    ]
    person = plan.casualties.set_index("id").loc["R2"]
    waits = ["trapped_min", "team_wait_min", "vehicle_wait_min", "loading_bay_wait_min"]
    assert list(person[waits]) == [20, 5, 0, 6]
    drives = json.loads(result_files(plan)["routes.geojson"])["features"]
    [drive] = [one["properties"] for one in drives if one["properties"]["to"] == "R2"]
    assert (drive["begin_min"], drive["queued_min"]) == (46, 41)


def test_a_scene_is_said_to_be_limited_by_what_would_gain_most():
    gains = (
        Gain(thing="ambulance", id="A"),
        Gain(thing="loading bay", id="S", triage="red", sooner_min=3.2),
        Gain(thing="loading bay", id="S", triage="green", in_time=2),
        Gain(thing="team", id="S", triage="red", in_time=1, sooner_min=9),
    )
    assert what_limits(replace(arena(), gains=gains)) == [
        "On average, reds wait longest to be freed (10 min) and greens for a vehicle (20 min).",
        "Stand: A second team would get 1 more red to care in time; a second loading bay would get "
        "reds to care 3 min sooner on average, and 2 more greens to care in time; no gain was "
        "found from another ambulance like A.",
    ]


@pytest.mark.parametrize(("vehicles", "apart_min"), [(6, 0), (4, 0), (6, 10)])
def test_many_vehicles_that_load_at_once_with_no_limit_are_pointed_out(vehicles, apart_min):
    people = [casualty(f"C{k}", site="gate") for k in range(vehicles)]
    units = [ambulance(f"A{k}", available=k * apart_min) for k in range(vehicles)]
    routes = ([k, vehicles] for k in range(vehicles))
    summary = planned(scenario_of(people, units, [hospital("H")]), *routes).summary()
    said = "6 vehicles load at once where C0 is. To state a limit, make that spot a scene"
    assert (said in summary) == ("load at once" in summary) == ((vehicles, apart_min) == (6, 0))


def test_guesses_and_invented_people_are_marked_until_a_value_is_changed():
    people = [casualty("R", invented=True), casualty("Y", "yellow")]
    ward = hospital("H", beds=12, bays=3, guessed=frozenset({"beds=40", "bays=3"}))
    unit = ambulance("A", guessed=frozenset({"capacity=1"}))
    plan = planned(scenario_of(people, [unit], [ward]), [0, 2, 1, 2])
    assert guessed_inputs(plan.scenario) == [
        "1 of 2 casualties is invented.",
        "Guessed for 1 ambulance (A): capacity.",
        "Guessed for 1 hospital (H): bays.",
    ]
    assert "(guessed: bays)" in plan.summary()
    assert "1 of 2 casualties is invented." in plan.summary()
    sheets = text_of(sheets_html(plan, itineraries(plan)))
    for said in ("12 beds · 3 bays (guessed)", "A guessed: capacity", "R invented"):
        assert said in sheets
    assert "Y invented" not in sheets
    for name in ("casualties.csv", "loading-sheet.csv"):
        marks = table(plan, name)[["invented", "guessed_inputs"]].to_numpy().tolist()
        assert marks == [[True, "A.capacity|H.bays"], [False, "A.capacity|H.bays"]]
    assert list(plan.stops["invented"]) == [True, True, False, False]


def test_every_sheet_of_an_unfinished_search_says_so():
    plan = replace(arena(), made_by={"unfinished": True})
    sheets = sheets_html(plan, itineraries(plan))
    assert sheets.count("Unfinished: the search") == sheets.count('<article class="sheet') == 6
    assert summary_data(plan)["unfinished"]


def test_the_chart_and_the_playback_show_the_queue(show):
    page = show(result_files(arena())["report.html"])
    expect(page.locator("#scenes .key")).to_contain_text("TrappedWaiting for the scene to open")
    expect(page.locator("#scenes path.bay")).to_have_count(1)
    page.evaluate("incident.seek(42)")
    expect(page.locator(".scene-pin")).to_have_attribute("data-queue", "1")
    expect(page.locator(".playback .status")).to_contain_text("1 for a loading bay")
    page.evaluate("incident.seek(22)")
    expect(page.locator(".scene-pin")).to_have_attribute("data-queue", "0")
    expect(page.locator(".playback .status")).to_contain_text("1 for a team")
    page.evaluate("incident.select(incident.ambulances[2])")
    expect(page.locator("#crew li").first).to_contain_text("Load G1, G2, G3")
    values = [0.49, 0.5, 2.5, 12.49996, 12.4999, -0.5, -1.5]
    script = "async (all) => all.map((await import('ambroute/core/dom.js')).whole)"
    assert page.evaluate(script, values) == [whole(value) for value in values]


def test_a_forecast_closure_is_shown_as_one(show, tmp_path):
    scenario = town(tmp_path)
    closures = (RoadChange(street="Column 1", from_min=150),)
    plan = town_plan(replace(scenario, travel=replace(scenario.travel, closures=closures)))
    assert arp.check(plan) == []
    page = show(result_files(plan)["report.html"])
    expect(page.locator(".legend")).to_contain_text("Will close")
    expect(page.locator(".legend")).not_to_contain_text("Closed")
    expect(page.locator("#assumptions")).to_contain_text("Column 1, at 12:00")
