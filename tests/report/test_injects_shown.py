"""An exercise on a road map, and what its report shows of each inject."""

from dataclasses import replace

import pytest

import arp
from arp.report.itinerary import itineraries
from arp.report.results import result_files
from arp.scenario.model import Inject
from arp.scenario.travel import RoadChange
from tests.builders import ambulance, casualty, hospital
from tests.report.plans import HOSTILE, at, town

QUICK = {"iterations": 1, "threads": 1}


def one_crew(folder, *people, injects=()):
    return replace(
        town(folder),
        casualties=people,
        ambulances=(ambulance("A1", **at(0, 0)),),
        hospitals=(hospital("H1", **at(0, 0)), hospital("H2", **at(4, 4))),
        injects=injects,
    )


@pytest.fixture(scope="module")
def exercise(tmp_path_factory):
    """A1 drives out along Row 0, which closes behind it."""
    injects = (
        Inject(at_min=8, kind="closure", road=RoadChange(street="Row 0"), name=HOSTILE),
        Inject(at_min=200, kind="hospital_lost", id="H2"),
        Inject(at_min=201, kind="breakdown", id="A1"),
    )
    red = casualty("R", **at(0.5, 4))
    return arp.simulate(one_crew(tmp_path_factory.mktemp("town"), red, injects=injects), **QUICK)


def test_each_drive_is_drawn_on_the_roads_that_were_open(exercise):
    out, back = itineraries(exercise)[0].visits
    assert "Row 0" in out.path.streets
    assert "Row 0" not in back.path.streets
    assert out.path.minutes[-1] == pytest.approx(out.drive.arrive_min)


def test_a_crew_is_turned_in_the_street_for_a_red(tmp_path):
    people = casualty("G", "green", **at(0, 4)), casualty("R", reported=2, **at(1, 0))
    plan = arp.simulate(one_crew(tmp_path, *people), **QUICK)
    turn, red, *_ = itineraries(plan)[0].visits
    assert (turn.kind, turn.drive.arrive_min, turn.street, red.place.id) == (
        "halt",
        2,
        "Row 0",
        "R",
    )
    assert "1 drive was cut short" in plan.summary()
    assert plan.baseline.routes[0].stops[0].id == "G"


def test_a_closure_of_no_road_is_refused_before_the_play(tmp_path):
    inject = Inject(at_min=8, kind="closure", road=RoadChange(street="Row 9"))
    with pytest.raises(arp.InputError, match='no street is called "Row 9"'):
        arp.simulate(one_crew(tmp_path, injects=(inject,)), **QUICK)


def test_the_playback_shows_each_inject_from_its_minute(exercise, show):
    page = show(result_files(exercise)["report.html"])
    pins, news = page.locator(".pin .inject-sign"), page.locator(".inject-news")
    assert page.locator("#injects tbody tr").count() == 3
    assert page.locator("#timeline .cursor.inject").count() == pins.count() == 3
    page.evaluate("incident.seek(7)")
    assert (pins.count(), news.inner_text()) == (0, "")
    page.locator(".inject-marks button").first.click()
    assert page.evaluate("incident.minute") == 8
    assert pins.count() == 1
    assert "Closure of Row 0" in news.inner_text()
    lost = page.locator(".hospital-label", has_text="takes no more")
    assert lost.count() == 0
    page.evaluate("incident.seek(201)")
    assert lost.count() == 1
    assert "H2 takes no more patients" in news.inner_text()
    assert "A1 breaks down" in news.inner_text()
    assert page.evaluate("window.hit") is None
    assert page.evaluate("incident.streets.filter((s) => s[2] === 'closed').map((s) => s[1])") == [
        "Row 2"
    ]
