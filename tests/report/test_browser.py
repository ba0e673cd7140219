"""The pages in headless Chromium. The `show` fixture fails a test on any request or error."""

import io
import re
import shutil
import subprocess
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import folium
import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread, imsave
from playwright.sync_api import expect

from arp import replan
from arp.report.results import result_files
from arp.report.study_page import Section, study_page
from arp.report.style import COLOURS, chart
from arp.wording import Clock
from tests.builders import ambulance, casualty, hospital, scenario_of
from tests.report.plans import HOSTILE, at, planned

# The colours that a layer of the map has painted within a few pixels of a point.
COLOURS_NEAR = """([pane, spot]) => {
  const canvas = document.querySelector(`.leaflet-${pane}-pane canvas`);
  const [box, frame] = [canvas, incident.map.getContainer()].map((e) => e.getBoundingClientRect());
  const { x, y } = incident.map.latLngToContainerPoint(spot);
  const { data } = canvas.getContext("2d")
    .getImageData(x + frame.x - box.x - 7, y + frame.y - box.y - 7, 14, 14);
  const found = [];
  for (let k = 0; k < data.length; k += 4) {
    if (data[k + 3] > 150) found.push([...data.slice(k, k + 3)]);
  }
  return found;
}"""


def report(plan):
    return result_files(plan)["report.html"]


def painted(page, pane, spot):
    """Which of the palette's colours lie there, and "other" for any else."""

    def name(pixel):
        for key in ("plan", "empty", "unserved", "flight"):
            wanted = bytes.fromhex(COLOURS[key][1:])
            if all(abs(a - b) < 6 for a, b in zip(pixel, wanted, strict=True)):
                return key
        return "other"

    return set(map(name, page.evaluate(COLOURS_NEAR, [pane, spot])))


def on_screen(page, spot):
    point = page.evaluate("spot => incident.map.latLngToContainerPoint(spot)", spot)
    frame = page.locator(".plan-map").bounding_box()
    return frame["x"] + point["x"], frame["y"] + point["y"]


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def choose(page, index):
    page.get_by_label("Ambulance to show").select_option(str(index))


def test_the_first_screen_tells_the_outcome_and_draws_the_routes(show, plan):
    page = show(report(plan))
    expect(page.locator("#summary .verdict")).to_contain_text(
        "1 red unserved: the search found no place for them on any suitable ambulance's route (U1)"
    )
    for part in ("#summary .verdict", ".figures", ".care", ".legend", ".leaflet-control-scale"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    expect(page.locator(".leaflet-control-attribution")).to_contain_text("© OpenStreetMap")
    expect(page.locator(".hospital-label")).to_have_text("General3 of 3 beds · full")
    assert painted(page, "routes", at(0, 1.5)) - {"other"} == {"empty"}
    assert painted(page, "routes", at(3, 2.5)) - {"other"} == {"plan"}
    assert painted(page, "routes", at(4, 3.5)) == set()
    assert painted(page, "streets", at(4, 3.5)) == {"other"}
    assert "unserved" in painted(page, "closures", at(2, 1.5))
    expect(page.locator(".charts svg")).to_have_count(3)
    for activity in ("driving", "red", "carrying", "handover", "waiting"):
        expect(page.locator("button.lane").first.locator(f".spell.{activity}")).to_have_count(1)


def test_a_popup_says_who_comes_when_and_where_they_go(show, plan):
    page = show(report(plan))
    pin = page.get_by_title("2 casualties")
    expect(pin).to_have_text("2")
    pin.click()
    met, _, admitted = (Clock(plan.scenario.start).time(s.arrive_min) for s in plan.routes[1].stops)
    expect(page.locator(".leaflet-popup li").first).to_contain_text(
        f"A2 arrives at {met} → General at {admitted}"
    )
    page.locator(".leaflet-popup .unit-link").first.click()
    expect(page.locator("#crew h2")).to_have_text("A2")


def test_choosing_an_ambulance_isolates_its_route(show, plan):
    page = show(report(plan))
    page.locator("button.lane", has_text="A1").click()
    assert sorted(page.locator("button.stops").all_text_contents()) == ["1", "2", "3"]
    expect(page.locator(".sheet.open h3").first).to_have_text("A1")
    assert "empty" in painted(page, "routes", at(0, 1.5))

    page.keyboard.press("Escape")
    expect(page.locator("button.stops")).to_have_count(0)
    page.mouse.click(*on_screen(page, at(3, 2.5)))
    expect(page.locator("button.lane[aria-pressed=true]")).to_contain_text("A2")
    page.evaluate("spot => void incident.map.setView(spot, 12, {animate: false})", at(2, 2))
    assert painted(page, "routes", at(0, 1.5)) == set()
    assert "plan" in painted(page, "routes", at(3, 2.5))


@pytest.mark.slow
def test_playback_moves_ambulances_clears_casualties_and_fills_hospitals(show, plan):
    page = show(report(plan))
    slider, status = page.get_by_label("Time", exact=True).first, page.locator(".status")
    pickup, handover, _ = plan.routes[0].stops
    slider.fill("1")
    expect(status).to_have_text("4 waiting · 0 aboard · 0 cared for")
    expect(page.locator(".hospital-label")).to_contain_text("0 of 3 beds")
    expect(page.get_by_title("R1 Peñuelas")).to_be_visible()
    # The first minute goes on gathering speed, and covers half a minute's distance.
    spot = at(0, 0.5 + 2 * 0.5 / (pickup.arrive_min - 1))
    vehicle = page.locator("button.vehicle", has_text="A1")
    assert centre(vehicle) == pytest.approx(on_screen(page, spot), abs=3)

    slider.fill(str(int(handover.arrive_min) + 1))
    expect(page.get_by_title("R1 Peñuelas")).to_be_hidden()
    expect(page.locator(".hospital-label")).to_contain_text("1 of 3 beds")

    page.get_by_label("Play", exact=True).click()
    page.wait_for_function(f"() => incident.minute > {int(handover.arrive_min) + 1}")
    page.get_by_label("Pause").click()
    paused = page.evaluate("incident.minute")
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert page.evaluate("incident.minute") == paused

    page.get_by_label("Playback speed").select_option("60")
    page.get_by_label("Play", exact=True).click()
    expect(status).to_have_text("1 waiting · 0 aboard · 4 cared for", timeout=20_000)
    page.get_by_text("Whole plan").click()
    expect(page.locator("button.vehicle")).to_have_count(0)
    expect(page.get_by_title("R1 Peñuelas")).to_be_visible()


@pytest.mark.slow
def test_tiles_are_asked_for_only_when_switched_on(show, plan):
    page = show(report(plan))
    assert page.faults == []
    page.get_by_label("Online tiles").check()
    expect(page.get_by_text("No tiles came")).to_be_visible()
    assert any(fault.startswith("https://tile.openstreetmap.org/") for fault in page.faults)
    page.close()
    page.faults.clear()


@pytest.mark.parametrize(("status", "refused"), [(403, True), (200, True), (200, False)])
@pytest.mark.slow
def test_a_refusal_that_arrives_as_an_image_is_told_from_tiles(show, plan, status, refused):
    def answer(route):  # true tiles may all be alike, as at sea, but not like the whole world
        shade = 0.2 if route.request.url.endswith("/0/0/0.png") and not refused else 0.8
        imsave(image := io.BytesIO(), [[[shade] * 3]], format="png")
        headers = {"Content-Type": "image/png", "Access-Control-Allow-Origin": "*"}
        route.fulfill(status=status, headers=headers, body=image.getvalue())

    page = show(report(plan))
    page.route("https://tile.openstreetmap.org/**", answer)
    with page.expect_response("**/0/0/0.png"):
        page.get_by_label("Online tiles").click()
    page.wait_for_timeout(200)
    expect(page.get_by_text("No tiles came")).to_be_visible(visible=refused)
    expect(page.get_by_label("Online tiles")).to_be_checked(checked=not refused)
    page.close()
    page.faults[:] = [fault for fault in page.faults if "403" not in fault]


def assert_inert(page):
    assert page.evaluate("window.hit") is None
    assert page.locator("#planted").count() == 0


def test_hostile_names_stay_text_everywhere(show, hostile_plan):
    page = show(report(hostile_plan))
    # Opening a popup may pan the map and renew its pins, so take them all first.
    popups = page.locator(
        "button.casualties, button.hospital-sign, .pin .station-sign"
    ).evaluate_all(
        """pins => pins.map((pin) => {
          pin.click();
          return [...document.querySelectorAll(".leaflet-popup")].at(-1).textContent;
        })"""
    )
    assert len(set(popups)) == 8
    assert all(HOSTILE in popup for popup in popups)
    page.locator("button.lane svg").first.hover(position={"x": 100, "y": 10})
    assert HOSTILE in page.locator("#tip").text_content()
    choose(page, 0)
    page.get_by_label("Time", exact=True).first.fill("1")
    parts = "h1 #briefing .verdict button.vehicle #crew #timeline #inflow #casualties #left-out"
    for part in (*parts.split(), "#run-sheets .via", "#arrivals", "#assumptions"):
        assert HOSTILE in page.locator(part).first.text_content(), part
    assert_inert(page)


def test_a_casualty_is_found_without_typing_accents(show, plan):
    page = show(report(plan))
    page.get_by_label("Find a casualty").fill("penuelas")
    expect(page.locator("#casualties tbody tr")).to_have_text([re.compile("R1 Peñuelas.*General")])


def test_a_phone_needs_no_sideways_scrolling(show, plan):
    page = show(report(plan), width=360)
    choose(page, 0)
    assert page.evaluate("document.documentElement.scrollWidth") == 360


@pytest.mark.slow
def test_each_sheet_prints_on_a_page_of_its_own(show, plan):
    def pages():
        return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4")))

    page = show(report(plan))
    expect(page.locator("#run-sheets .sheet.open tbody").first).to_contain_text(
        re.compile(r"09:30.*Pick up R1.*Row 0\s*-30\.00000, -70\.97500", re.DOTALL)
    )
    page.evaluate("window.print = () => {}; null")
    for button, expected in (("Print this sheet", 1), ("Print all crews", 2)):
        page.get_by_text(button).first.click()
        assert pages() == expected
    assert pages() >= 3 + 3  # the briefing, the overview, two crews and a hospital
    expect(page.locator(".playback")).to_be_visible()


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="needs pdftoppm, from poppler-utils")
@pytest.mark.slow
def test_the_printed_map_has_its_layers(show, plan):
    pdf = show(report(plan)).pdf(format="A4", page_ranges="2")
    png = subprocess.check_output(["pdftoppm", "-png", "-r", "100"], input=pdf)
    pixels = imread(io.BytesIO(png))[..., :3] * 255
    upper_half = pixels[: len(pixels) // 2]
    carrying = np.abs(upper_half - list(bytes.fromhex(COLOURS["plan"][1:]))).max(axis=2) < 12
    assert carrying.sum() > 500  # the key's sample and a hospital's bar make under 400


@pytest.mark.parametrize("located", [True, False])
def test_a_matrix_gets_straight_lines_or_no_map(show, located):
    spots = [at(0, 0), at(2, 2), at(0, 4)] if located else [{}] * 3
    scenario = scenario_of(
        [casualty("R", **spots[0]), casualty("nowhere", "green")],
        [ambulance("A", **spots[1])],
        [hospital("H", **spots[2])],
    )
    page = show(report(planned(scenario, [0, 2, 1])))
    if located:
        expect(page.locator(".caveats")).to_have_text(re.compile("Straight lines.*1 place"))
        assert "empty" in painted(page, "routes", at(1, 1))
    else:
        expect(page.locator("#map")).to_have_count(0)
    page.locator("button.lane").click()
    expect(page.locator("#crew li")).to_contain_text(["5 min", "20 min", "35 min"])


def test_a_plan_that_sends_nobody_opens(show, plan):
    page = show(report(planned(plan.scenario)))
    expect(page.locator("#summary .verdict h2")).to_have_text(
        "2 reds, 2 yellows and 1 green are unserved"
    )
    expect(page.locator("#left-out td b")).to_have_text(["R1", "U1", "Y1", "Y2", "G1", "B1"])


def test_a_patient_is_followed_through_a_breakdown(show, plan):
    pickup, handover, _ = plan.routes[0].stops
    without_a1 = replace(plan.scenario, ambulances=plan.scenario.ambulances[1:])
    midway = (pickup.leave_min + handover.arrive_min) / 2
    after = replan(plan, without_a1, at_min=midway, iterations=2).plan
    (taken,) = after.stops.dropna(subset="taken_from").itertuples()
    assert (taken.id, taken.taken_from) == ("R1", "A1")
    assert (taken.lat, taken.lon) != tuple(at(0, 2.5).values())

    page = show(report(after))
    expect(page.locator("#casualties tbody tr").first).to_contain_text(
        re.compile(f"A1 arrives at .*; {taken.ambulance} takes over at .* → General")
    )
    choose(page, [unit.id for unit in after.scenario.ambulances].index("A1"))
    expect(page.locator("#run-sheets .sheet.open")).to_contain_text(
        re.compile("out of service.*past.*cut short.*takes over R1 from A1", re.DOTALL)
    )
    page.get_by_label("Time", exact=True).first.fill(str(int(midway) + 1))
    expect(page.locator("button.vehicle")).to_have_attribute("data-activity", "waiting")


@pytest.mark.slow
def test_a_notebook_gets_the_summary_and_a_map_that_works_offline(show, hostile_plan):
    page = show(hostile_plan._repr_html_())
    assert page.locator("pre").text_content() == hostile_plan.summary()
    map_ = hostile_plan.map()
    assert isinstance(map_, folium.Map)
    page = show(map_._repr_html_())
    expect(page.frame_locator("iframe").locator(".hospital-sign").first).to_be_visible()
    assert_inert(page.frames[1])


@pytest.mark.slow
def test_layers_can_be_added_to_the_map(show, plan):
    map_ = plan.map()
    folium.Marker(list(at(2, 2).values()), tooltip="mine").add_to(map_)
    page = show(map_.get_root().render())
    assert any("jquery" in fault for fault in page.faults)  # which Folium's popups need
    assert page.locator("img.leaflet-marker-icon").evaluate("image => image.naturalWidth") == 25
    page.close()
    page.faults.clear()


def test_a_study_page_shows_its_chart_and_keeps_names_as_text(show):
    with chart() as figure:
        figure.subplots().bar([HOSTILE[:60], r"$\broken$"], [1, 2])
    table = pd.DataFrame({HOSTILE: [HOSTILE, None], "mean_min": [12.345, float("nan")]})
    section = Section(heading=HOSTILE, text=HOSTILE, figure=figure, table=table)
    page = show(study_page(title=HOSTILE, answer=HOSTILE, sections=[section]))
    assert page.locator("td").all_text_contents() == [HOSTILE, "12.3", "–", "–"]
    assert page.locator("img").evaluate("image => image.naturalWidth") > 0
    assert_inert(page)


@pytest.mark.slow
def test_a_phone_gets_a_study_chart_with_its_panels_stacked(show):
    with chart() as figure:
        for axes in figure.subplots(1, 3, sharey=True):
            axes.barh(["Hospital San Juan de Dios", "H2"], [1, 2], label="more")
        figure.legend(loc="outside upper left", ncols=3)
    sections = [Section(heading="Harm", figure=figure)]
    html = study_page(title="Study", answer="", sections=sections)
    # The figure itself is left as it was.
    assert (len(figure.legends), figure.axes[2].get_subplotspec().colspan.start) == (1, 2)
    page = show(html, width=390)
    box, drawn = (
        page.locator("img").bounding_box(),
        page.evaluate("document.images[0].naturalWidth"),
    )
    assert box["x"] + box["width"] < 390
    assert box["width"] > 0.9 * drawn  # so its text is not shrunk
    assert box["height"] > 2 * box["width"]


def test_the_maps_clock_follows_a_change_to_summer_time(show, plan):
    start = datetime(2026, 3, 29, 1, 50, tzinfo=ZoneInfo("Europe/Madrid"))
    page = show(report(replace(plan, scenario=replace(plan.scenario, start=start))))
    assert page.evaluate("[9, 10].map((minute) => incident.time(minute))") == ["01:59", "03:00"]
