"""Four journeys, by mouse and keyboard alone, with the network blocked."""

import re

import pytest
from playwright.sync_api import expect

import arp
from tests.report.plans import at, write_town
from tests.web.browser.hands import InChromium, firefox_at
from tests.web.browser.steps import PLANNED, drop_file, middle, pick_up, planned, press, saved

expect.set_options(timeout=30_000)


@pytest.fixture(params=["chromium", "firefox"])
def hands(request, url, tmp_path):
    if request.param == "chromium":
        yield InChromium(request.getfixturevalue("visit")())
    else:
        with firefox_at(url, tmp_path / "profile") as firefox:
            yield firefox


@pytest.mark.slow
def test_close_a_road_add_three_reds_and_undo(hands, folder):
    def on_file():
        scenario = arp.load_scenario(folder / "earthquake" / "scenario.toml")
        reds = sum(person.triage == "red" for person in scenario.casualties)
        return reds, len(scenario.travel.closures)

    def reds_in_the_headline():
        return int(re.search(r"of (\d+)", hands.texts(".class-counts li")[0])[1])

    hands.click("[data-example=earthquake]")
    hands.wait(PLANNED)
    assert reds_in_the_headline() == 20

    hands.click("[data-tool=street]")
    hands.click("#map", 60, -40)
    hands.wait('#undo[title^="Undo: Close"]')
    hands.wait(PLANNED)
    assert hands.texts("#headline p")[0].startswith("Close")

    hands.click("[data-tool=casualty]")
    for across in (50, 60, 70):
        hands.click("#map", across, 10)
    hands.wait('#undo[title*="C123"]')
    hands.wait(PLANNED)
    assert reds_in_the_headline() == 23
    assert re.search(r"Reds: \d+ of 23 in time \(was", hands.texts(".changes")[0])
    assert on_file() == (23, 3)

    for _ in range(3):
        hands.undo_key()
    hands.wait('#undo[title^="Undo: Close"]')
    hands.click("#undo")
    hands.wait("#undo[aria-disabled=true]")
    hands.wait(PLANNED)
    assert reds_in_the_headline() == 20
    assert on_file() == (20, 2)


@pytest.mark.slow
def test_an_extract_and_a_messy_spreadsheet_become_a_report(visit, tmp_path, folder):
    calls = [
        ("Uno", 1, 1, "Open"),
        ("Dos", 2, 3, "Open"),
        ("Uno", 3, 1, "Cancelled"),
        ("Tres", 4, 2, "Open"),
    ]
    lines = ["Call log, night shift", "", "Tag;Grado;Norte;Este;Estado"] + [
        "T{};{};{lat:.3f};{lon:.3f};{}".format(k, word, state, **at(row, column)).replace(".", ",")
        for k, (word, row, column, state) in enumerate(calls, 1)
    ]
    sheet = tmp_path / "calls.csv"
    sheet.write_text("\n".join(lines), "utf-8")

    page = visit()
    page.wait_for_selector("[data-example]")
    drop_file(page, write_town(tmp_path / "town.osm"))
    page.get_by_label("Its name").fill("Night shift")
    page.keyboard.press("Enter")
    expect(page.locator("#headline h2")).to_have_text("Add casualties to get a plan")

    drop_file(page, sheet)
    press(page, "Read it")
    outcome = page.locator(".dialog-foot > b")
    expect(outcome).to_contain_text("still to mend")
    for label, choice in (
        ("Latitude", "Norte"),
        ("Longitude", "Este"),
        ("Triage", "Grado"),
        ("Triage of Uno", "Red"),
        ("Triage of Dos", "Yellow"),
        ("Triage of Tres", "Green"),
    ):
        page.locator("dialog").get_by_label(label, exact=True).select_option(label=choice)
        page.wait_for_selector(".reading:not([aria-busy])")
    expect(outcome).to_have_text("1 error still to mend")
    page.get_by_label("Filter by").select_option("Estado")
    page.get_by_role("checkbox", name="Cancelled").uncheck()
    expect(outcome).to_have_text("3 casualties read from 4 rows")
    press(page, "Done", "dialog")

    planned(page)
    expect(page.locator("#headline h2")).to_contain_text("All 3 casualties are served")

    press(page, "Download")
    with page.expect_download() as download:
        page.get_by_role("link", name="report.html", exact=True).click()
    report = download.value.path().read_text("utf-8")
    assert "Night shift" in report
    assert "All 3 casualties are served" in report
    assert [copy.read_bytes() for copy in folder.rglob("calls.csv")] == [sheet.read_bytes()]


@pytest.mark.slow
def test_give_an_order_make_a_what_if_and_compare(town):
    pick_up(town, town.locator('.pin [title^="C1 "]'))
    town.mouse.move(*middle(town.locator('.pin .hospital-sign[title="Far"]')))
    expect(town.locator(".ghost")).to_have_text("Order: take C1 to H2 Far")
    town.mouse.up()
    saved(town, "C1")
    expect(town.locator("#headline p")).to_contain_text(re.compile(r"Reds: .*min later on average"))

    town.get_by_role("tab", name="What-ifs").click()
    town.get_by_label("Name a new what-if").fill("One ambulance")
    town.keyboard.press("Enter")
    expect(town.locator("h1")).to_have_text("What-ifOne ambulance")
    planned(town)
    town.locator(".pin .station-sign").first.click()
    press(town, "Remove")
    saved(town, "Remove")

    town.get_by_role("tab", name="What-ifs").click()
    press(town, "Compare with the base")
    expect(town.locator(".result")).to_contain_text("One ambulance", timeout=120_000)
    press(town, "See it in full")
    expect(town.frame_locator("dialog iframe").locator("table").first).to_contain_text("Town")
