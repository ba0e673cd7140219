"""What a commander looks for on the page: the late, the waits, the units and the briefing."""

import math
import re
import shutil
import subprocess
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.builders import ambulance, casualty, hospital, scenario_of, scene
from tests.report.plans import HOSTILE, at, planned
from tests.report.test_browser import assert_inert, centre, on_screen, painted, report


def test_the_late_and_those_who_go_short_are_listed_with_the_reasons(show, queued_plan):
    page = show(report(queued_plan))
    expect(page.locator("#left-out tbody tr")).to_contain_text(
        ["Short of a need: the hospital lacks burns", "Held on scene: no hospital has a free bed"]
    )
    late = page.locator("#late tbody tr")
    expect(late).to_contain_text(["R2"])
    late.locator("summary").click()
    expect(late.locator(".account li").last).to_have_text(
        "60 minwaiting for the hourly limit on reds at H"
    )
    page.get_by_label("Find a casualty").fill("burns")
    page.locator("#casualties summary").click()
    expect(page.locator("#casualties .account")).to_contain_text("but has no landing pad.")
    cells = page.locator("#hospitals tbody tr").first.locator("td")
    # Beds, bays, reds an hour; sent; by class in all, in hour 1 and in hour 2; the longest wait.
    assert "".join(cells.all_text_contents()) == "311" + "3" + "21·" + "11·" + "1··" + "60"


def test_waits_flights_and_units_show_on_the_timeline_the_sheets_and_the_map(show, queued_plan):
    page = show(report(queued_plan))
    lanes = page.locator("button.lane")
    expect(lanes.nth(1).locator(".queueing.for-reds")).to_have_count(1)
    expect(lanes.nth(2).locator(".queueing:not(.for-reds)")).to_have_count(1)
    signs = lanes.locator(".unit-sign").evaluate_all("all => all.map((sign) => sign.title)")
    assert signs == ["helicopter", "treatment team", "bus"]
    expect(page.locator("#arrivals .sheet.open .wait")).to_have_text(
        [
            "waits 60 min for the hourly limit on reds, until 80 min",
            "waits 8 min for a bay, until 30 min",
        ]
    )
    expect(page.locator("#run-sheets .wait").last).to_have_text(
        "Wait 8 min for a bay; hand over at 30 min"
    )
    assert painted(page, "routes", at(4, 2)) - {"other"} == {"flight"}

    page.get_by_label("Time", exact=True).first.fill("25")
    expect(page.locator(".status")).to_have_text(
        "0 waiting · 1 held · 0 aboard · 2 at a hospital's door · 3 cared for"
    )
    expect(page.locator("button.vehicle[data-activity=queueing]")).to_have_text(["B", "C"])
    expect(page.get_by_title("H", exact=True)).to_have_attribute("data-queue", "2")
    expect(page.locator("button.casualties:visible .left-out")).to_have_count(1)  # Y2 stays
    page.set_viewport_size({"width": 360, "height": 800})
    page.wait_for_function("() => document.documentElement.scrollWidth === 360")


@pytest.mark.slow
def test_a_flight_spends_its_takeoff_time_at_the_end_as_in_a_replan(show, queued_plan):
    page = show(report(queued_plan))
    stop = next(route for route in queued_plan.routes if route.ambulance == "Air").stops[1]
    pad = queued_plan.scenario.hospital_by_id["Pad"]
    page.get_by_label("Time", exact=True).first.fill(str(math.ceil(stop.arrive_min - 5)))
    helicopter = page.locator("button.vehicle", has_text="Air")
    expect(helicopter).to_have_attribute("data-activity", "carrying")
    spot = {"lat": pad.lat, "lon": pad.lon}
    assert centre(helicopter) == pytest.approx(on_screen(page, spot), abs=3)


def sprawling(reasons, hospitals):
    """Long names and lists everywhere, late casualties of every class, and handovers for hours."""
    long = " " + HOSTILE * 3
    classes = ("red", "yellow", "green") * 16
    people = [casualty(f"C{k}{long}", c, name=long, transport=True) for k, c in enumerate(classes)]
    people += [
        casualty(f"U{k}{long}", crew=frozenset({f"{k}{long}"}), assigned_ambulance=f"{k}{long}")
        for k in range(reasons)
    ]
    people += [casualty("B", "black")]
    limits = {"beds": 1000, "bays": 1, "reds_per_hour": 10, "red_beds": 100, "yellow_beds": 100}
    wards = [hospital(f"H{k}", name=long, **limits) for k in range(hospitals)]
    people = [replace(p, site=f"S{k % 3}", invented=True) for k, p in enumerate(people)]
    marks = {"name": long, "guessed": frozenset({"teams=2"})}
    scenes = tuple(scene(f"S{k}", teams=2, **marks) for k in range(3))
    scenario = scenario_of(people, [ambulance("A" + long)], wards, scenes=scenes)
    route = [stop for k in range(48) for stop in (k, len(people) + k % hospitals)]
    plan = planned(replace(scenario, name=long), route)
    return replace(plan, baseline=plan, made_by={"interrupted": True})


@pytest.mark.parametrize(("reasons", "hospitals"), [(0, 1), (6, 30)])
@pytest.mark.slow
def test_the_briefing_prints_alone_on_one_page(show, reasons, hospitals):
    page = show(report(sprawling(reasons, hospitals)))
    page.locator("#late summary").first.click()
    expect(page.locator("#late .account")).to_be_visible()
    assert_inert(page)
    page.evaluate("window.print = () => {}; null")
    page.get_by_text("Print briefing").click()
    pdf = page.pdf(format="Letter")  # shorter than A4
    assert len(re.findall(rb"/Type\s*/Page\b", pdf)) == 1
    if shutil.which("pdftotext"):
        text = " ".join(
            subprocess.check_output(["pdftotext", "-", "-"], input=pdf).decode().split()
        )
        for said in ("reds within 60 min", "Patients by class", "The late", "Made by ambroute"):
            assert said in text
