"""Replanning from plan.json, on one straight road, where a kilometre takes a minute."""

import pytest

import arp
from arp import replan
from arp.errors import InputError
from arp.plan.check import broken_rules
from arp.plan.storage import plan_json, read_plan
from arp.plan.trips import CutShort
from arp.reading.loading import load_scenario
from arp.roads import travel_times
from tests.plan.examples import planned

KM = 1 / 111.195  # in degrees, along the equator


def at(km):
    return f"0,{10 + km * KM:.7f}"


@pytest.fixture
def folder(tmp_path):
    """A1 and the west hospital are at km 0, Y is at km 10, and A2 and the east one at km 30."""
    nodes = "".join(f'<node id="{k + 1}" lat="0" lon="{10 + k * KM:.7f}"/>' for k in range(31))
    ways = "".join(
        f'<way id="{k + 1}"><nd ref="{k + 1}"/><nd ref="{k + 2}"/><tag k="highway" v="primary"/>'
        f'<tag k="maxspeed" v="60"/><tag k="name" v="Km {k}"/></way>'
        for k in range(30)
    )
    files = {
        "road.osm": f'<?xml version="1.0"?><osm version="0.6">{nodes}{ways}</osm>',
        "casualties.csv": f"id,triage,lat,lon\nY,yellow,{at(10)}\n",
        "ambulances.csv": f"id,lat,lon\nA1,{at(0)}\nA2,{at(30)}\n",
        "hospitals.csv": f"id,lat,lon\nWest,{at(0)}\nEast,{at(30)}\n",
        "base.toml": 'name = "Road"\ncasualties = "casualties.csv"\n'
        'ambulances = "ambulances.csv"\nhospitals = "hospitals.csv"\n'
        '[travel]\nroads = "road.osm"\nstart_up_min = 0\n',
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    plan = planned(load_scenario(tmp_path / "base.toml"), A1="Y West")  # Y 10-18, West at 28
    (tmp_path / "plan.json").write_text(plan_json(plan))
    return tmp_path


def news(folder, text, at_min, *, plan="plan.json", base="base"):
    """Replan, save, and read the result back as `ambroute check` would."""
    name = f"at-{at_min}"
    (folder / f"{name}.toml").write_text(f'extends = "{base}.toml"\n{text}\n')
    return saved(folder, name, at_min, plan)


def saved(folder, name, at_min, plan="plan.json"):
    scenario = load_scenario(folder / f"{name}.toml")
    replan(folder / plan, scenario, at_min=at_min, iterations=1, threads=1).save(folder / name)
    result = read_plan(folder / name / "plan.json", scenario, travel_times(scenario))
    assert broken_rules(result) == []
    return result


def arrival(plan):
    care = plan.care["Y"]
    return care.ambulance, care.hospital, pytest.approx(care.care_min, abs=0.1)


def test_a_crew_that_drives_on_keeps_its_time_and_its_whole_leg(folder):
    plan = news(folder, "", 22)
    assert arrival(plan) == ("A1", "West", 28)
    assert not any(isinstance(drive, CutShort) for drive in plan.drives["A1"])


@pytest.mark.parametrize(
    "text", ['[[travel.closures]]\nstreet = "Km 2"', '[remove]\nhospitals = ["West"]']
)
def test_a_crew_is_diverted_from_where_it_is_on_the_road(folder, text):
    assert arrival(news(folder, text, 22)) == ("A1", "East", 22 + 24)  # from km 6


def test_a_closure_behind_a_crew_does_not_hold_it_up_now_or_later(folder):
    assert arrival(news(folder, '[[travel.closures]]\nstreet = "Km 8"', 22)) == ("A1", "West", 28)
    later = news(folder, "", 24, plan="at-22/plan.json", base="at-22")
    assert arrival(later) == ("A1", "West", 28)


def test_a_crew_on_the_road_that_closes_gets_off_it(folder):
    plan = news(folder, '[[travel.closures]]\nstreet = "Km 8"', 19.5)  # at km 8.5
    assert arrival(plan) == ("A1", "East", 19.5 + 1.5 + 20)


def test_a_patient_is_taken_over_at_the_roadside_and_that_is_replanned_again(folder):
    first = news(folder, '[remove]\nambulances = ["A1"]', 22)
    assert arrival(first) == ("A2", "West", 22 + 24 + 8 + 6)
    closed = "[change.hospitals]\nWest = { beds = 0 }"
    second = news(folder, closed, 56, plan="at-22/plan.json", base="at-22")
    assert arrival(second) == ("A2", "East", 56 + 26)  # from km 4
    assert "takes Y over from A1" in (folder / "at-22/changes.csv").read_text()


def test_tables_that_were_edited_in_place(folder):
    (folder / "hospitals.csv").write_text(f"id,lat,lon,beds\nWest,{at(0)},0\nEast,{at(30)},9\n")
    assert arrival(saved(folder, "base", 22)) == ("A1", "East", 22 + 24)


def test_a_row_that_was_deleted_in_place_after_it_was_used(folder):
    (folder / "hospitals.csv").write_text(f"id,lat,lon\nEast,{at(30)}\n")
    assert arrival(saved(folder, "base", 40)) == ("A1", "West", 28)


def test_a_crew_is_placed_by_the_roads_that_it_set_out_on(folder):
    """The closure is written into the plan's own scenario, so only the plan knows the old roads."""
    with (folder / "base.toml").open("a") as file:
        file.write('[[travel.closures]]\nstreet = "Km 2"\n')
    assert arrival(saved(folder, "base", 22)) == ("A1", "East", 22 + 24)


def test_a_delay_stays_in_a_drive_through_later_replans(folder):
    files = folder / "plan.json", folder / "base.toml"
    plan = replan(*files, at_min=24, late_min={"A1": 4}, iterations=1).plan
    for minute in (25, 27.5, 31):
        plan = replan(plan, files[1], at_min=minute, min_gain=1, iterations=1).plan
        assert (arrival(plan), broken_rules(plan)) == (("A1", "West", 32), [])


@pytest.mark.parametrize("how", ["remove", "change", "in place"])
@pytest.mark.filterwarnings("ignore:.*the order for Y lapses")
def test_an_order_lapses_in_whichever_form_the_news_comes(folder, how):
    (folder / "casualties.csv").write_text(
        f"id,triage,lat,lon,assigned_hospital\nY,yellow,{at(10)},West\n"
    )
    plan = planned(load_scenario(folder / "base.toml"), A1="Y West")
    (folder / "plan.json").write_text(plan_json(plan))
    edits = {"remove": 'remove.hospitals = ["West"]', "change": "change.hospitals.West.beds = 0"}
    (folder / "update.toml").write_text(f'extends = "base.toml"\n{edits.get(how, "")}')
    updated = folder / "update.toml"
    if how == "in place":
        (folder / "hospitals.csv").write_text(f"id,lat,lon\nEast,{at(30)}\n")
        updated = folder / "base.toml"
    replan(folder / "plan.json", updated, at_min=22, iterations=1).save(folder / "out")
    plan = arp.load_plan(folder / "out/plan.json", updated)
    assert (arrival(plan), broken_rules(plan)) == (("A1", "East", 22 + 24), [])


def test_a_what_if_cannot_give_an_order_that_it_makes_impossible(folder):
    edits = 'change.hospitals.West.beds = 0\nchange.casualties.Y.assigned_hospital = "West"'
    (folder / "update.toml").write_text(f'extends = "base.toml"\n{edits}')
    with pytest.raises(InputError, match=r"Y .*is assigned to West.*has 0 beds"):
        replan(folder / "plan.json", folder / "update.toml", at_min=22)


def test_another_incident_with_the_same_ids(folder):
    (folder / "other.csv").write_text(f"id,triage,lat,lon\nY,red,{at(3)}\n")
    text = (folder / "base.toml").read_text().replace("casualties.csv", "other.csv")
    (folder / "other.toml").write_text(text.replace("Road", "Other"))
    with pytest.raises(InputError, match=r'made for another scenario \("Road"\)'):
        saved(folder, "other", 22)


def test_the_earlier_plan_is_never_overwritten(folder):
    study = replan(folder / "plan.json", folder / "base.toml", at_min=5, iterations=0)
    with pytest.raises(InputError, match="would overwrite the input"):
        study.save(folder)


def test_a_crew_goes_on_from_the_coordinates_that_it_reports(folder):
    def at_km(km):
        where = {"A1": (0, 10 + km * KM)}
        study = replan(
            folder / "plan.json", folder / "base.toml", at_min=22, positions=where, iterations=0
        )
        study.save(folder / "moved")
        scenario = load_scenario(folder / "base.toml")
        return read_plan(folder / "moved/plan.json", scenario, travel_times(scenario))

    plan = at_km(9.5)
    assert (arrival(plan), broken_rules(plan)) == (("A1", "West", 31.5), [])
    with pytest.raises(InputError, match=r"A1 .* is off the map"):
        at_km(500)
