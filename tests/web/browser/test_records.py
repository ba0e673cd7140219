"""An exercise, a result and an incident, as a planner keeps them and hands them on."""

import re

import pytest
from playwright.sync_api import expect

from arp.report.maps.plan_map import TILE_HOST
from tests.report.plans import at
from tests.web.browser.steps import drop_file, planned, press, saved, spot

expect.set_options(timeout=30_000)


def move_the_clock(page, time):
    page.get_by_label("Next time").fill(time)
    page.keyboard.press("Enter")
    expect(page.locator("h2.now")).to_have_text(f"It is {time}")
    planned(page)


def walk_to(page, name):
    with page.expect_navigation():
        page.get_by_role("navigation", name="Steps").get_by_role("link", name=name).click()
    planned(page)


@pytest.mark.slow
def test_script_play_walk_and_cut_back_an_exercise(town):
    town.get_by_role("tab", name="Exercise").click()
    press(town, "Add an inject")
    town.get_by_role("textbox", name="Time", exact=True).fill("09:35")
    town.get_by_label("What happens").select_option(label="A hospital is full")
    press(town, "Add it")
    saved(town, "Script: Near takes no more")
    expect(town.get_by_label("Next time")).to_have_value("09:35")

    move_the_clock(town, "09:31")
    expect(town.locator("#orders h2")).to_have_text("No crew has new orders")
    press(town, "A unit breaks down")
    town.keyboard.press("ArrowDown")  # from A1 to A2
    press(town, "Enter it")
    saved(town, "A2 breaks down")
    orders = town.locator("#orders .orders li")
    expect(orders.filter(has_text="Out of service")).to_contain_text("Do not go to C2 (red)")
    expect(orders.filter(has_text="New orders")).to_contain_text(
        re.compile(r"A1.*ick up C2 \(red\) at House.*, and take them to \w+ \(H\d\)")
    )
    given = town.locator("#orders").inner_text()

    move_the_clock(town, "09:35")
    expect(town.locator("#orders")).to_contain_text(re.compile(r"no more patients.*Far \(H2\)"))
    walk_to(town, "09:31")
    assert town.locator("#orders").inner_text() == given
    expect(town.get_by_role("button", name="A unit breaks down")).to_have_count(0)
    expect(town.locator("#search")).to_be_hidden()
    walk_to(town, "09:35")
    walk_to(town, "09:31")
    press(town, "Cut back to here")
    press(town, "Delete the later steps")
    expect(town.locator("h2.now")).to_have_text("It is 09:31")
    expect(town.locator(".step-line li")).to_have_text(["Start", "09:31"])


@pytest.mark.slow
def test_news_can_name_the_rows_that_injects_have_added(town):
    for minute, add in (
        (1, {"casualties": [{"id": "N1", "triage": "yellow", **at(4, 0)}]}),
        (1, {"ambulances": [{"id": "M1", **at(0, 4)}]}),
        (50, {"casualties": [{"id": "N2", "triage": "yellow", **at(4, 0)}]}),
    ):
        town.evaluate(
            "(op) => scenario.edit([op])", {"op": "inject", "at": minute, "news": {"add": add}}
        )
    town.get_by_role("tab", name="Exercise").click()
    move_the_clock(town, "09:32")
    who = town.locator("dialog select[name=id]")
    press(town, "A casualty worsens")
    expect(who.locator("option")).to_have_text(
        [re.compile(one) for one in ("C1", "C2", "C3", "C4", "N1")]
    )
    who.select_option("N1")
    press(town, "Enter it")
    saved(town, "N1 worsens from yellow to red")
    press(town, "A unit gives its position")
    who.select_option("M1")
    press(town, "Click it on the map")
    expect(town.locator(".hint:visible")).to_contain_text("M1")
    town.mouse.click(*spot(town, 2, 2.5))
    saved(town, "News of M1")


@pytest.mark.slow
def test_results_show_what_they_came_from(town, visit):
    town.get_by_role("tab", name="Studies").click()
    town.get_by_text("Stress the plan").click()
    town.get_by_label("Replays").fill("10")
    town.get_by_role("button", name="Replay it").dblclick()
    expect(town.locator(".result")).to_be_visible(timeout=120_000)
    assert town.evaluate("scenario.status.jobs.length") == 1

    other = visit("?s=scenario.toml&tab=studies")
    other.get_by_text("Stress the plan").click()
    expect(other.locator(".result")).to_be_visible()
    expect(other.locator(".job .stale")).to_have_count(0)
    town.evaluate("scenario.change('casualties', ['C1'], {assigned_hospital: 'H2'})")
    expect(town.locator("#headline p")).to_contain_text(re.compile(r"C1 is now at H2.*was at H1"))
    expect(other.locator(".job .stale")).to_be_visible()

    planned(town)
    referers = []

    def tile(route):
        referers.append(route.request.all_headers().get("referer"))
        route.fulfill(status=204)

    town.context.route(f"{TILE_HOST}/**", tile)  # answered here, with no network
    press(town, "Download")
    with town.context.expect_page() as opening:
        town.get_by_label("View report.html").click()
    report = opening.value
    with report.expect_response(f"{TILE_HOST}/**"):
        report.get_by_text("Online tiles").click()
    assert referers[0] == town.evaluate("location.origin") + "/"
    assert report.evaluate("fetch('../home').then(() => 'answered', () => 'barred')") == "barred"
    with town.context.expect_page() as opening:
        report.evaluate("void (window.opened = open('../../'))")
    opening.value.wait_for_selector(".own")
    assert report.evaluate("opened.closed")  # to the report, which has lost its hold on it

    town.evaluate("scenario.change('hospitals', ['H1'], {beds: 'plenty'})")
    town.get_by_role("link", name="tables.xlsx").click()
    expect(town.locator("dialog [role=alert]")).to_contain_text(
        re.compile(r"cannot be made.*plenty")
    )


@pytest.mark.slow
def test_hand_over_rename_copy_and_delete_an_incident(town, folder, tmp_path):
    press(town, "Download")
    with town.expect_download() as download:
        town.get_by_role("link", name="incident.zip").click()
    download.value.save_as(sent := tmp_path / "sent.zip")
    before = set(folder.rglob("*"))
    town.goto(town.url.partition("?")[0])
    town.wait_for_selector(".own")
    drop_file(town, sent)
    planned(town)
    assert town.evaluate("scenario.path") == "town/scenario.toml"

    town.get_by_role("link", name="Incidents").click()
    row = town.locator(".own li").filter(has_text="town/scenario.toml")
    for action, name in (("Rename", "Drill"), ("Copy", "Second")):
        row.get_by_role("button", name=action).click()
        town.get_by_label("Its name").fill(name)
        town.keyboard.press("Enter")
        expect(town.locator(".own b").get_by_text(name)).to_be_visible()
    for name in ("Drill", "Second"):
        press(town, f"Delete {name}")
        expect(town.locator("dialog")).to_contain_text("with everything in it")
        with town.expect_navigation():
            press(town, "Delete", "dialog")
    expect(town.locator(".own b")).to_have_text(["Town"])

    drop_file(town, folder / "town.osm")
    with town.expect_response(re.compile("api/discard")):
        press(town, "Cancel", "dialog")
    assert set(folder.rglob("*")) == before
