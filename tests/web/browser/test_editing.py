"""The map's tools, the tables, the keyboard, and what the page does when things go wrong."""

import re

import pytest
from playwright.sync_api import expect

import arp
from tests.report.plans import HOSTILE, at
from tests.roads.test_hazards import island, reach
from tests.web.browser.steps import (
    cell,
    middle,
    pick_up,
    planned,
    press,
    saved,
    spot,
    type_keys,
    write_town_incident,
)


def on_file(folder):
    return arp.load_scenario(folder / "scenario.toml")


@pytest.mark.slow
def test_the_map_moves_orders_slows_and_scatters(town, folder):
    pick_up(town, town.locator('.pin [title^="C3 "]'))
    town.mouse.move(*spot(town, 3.1, 2.5))
    expect(town.locator(".ghost")).to_contain_text(re.compile(r"Joins Row 3, 1\d\d m away"))
    town.mouse.up()
    saved(town, "C3")
    assert on_file(folder).casualty_by_id["C3"].lat == pytest.approx(at(3.1, 0)["lat"], abs=2e-4)

    pick_up(town, town.locator('.pin [title^="C2 "]'))
    town.mouse.move(*middle(town.locator('.tray [data-id="A1"]')))
    town.mouse.up()
    saved(town, "C2")
    assert on_file(folder).casualty_by_id["C2"].assigned_ambulance == "A1"
    press(town, "Lift: Attended by A1 West")
    expect(town.locator("#given")).to_have_count(0)
    assert on_file(folder).casualty_by_id["C2"].assigned_ambulance == ""

    def draw(tool):
        town.click(f"[data-tool={tool}]")
        for corner in ((1.5, 1.5), (1.5, 3.5), (3.5, 3.5), (1.5, 1.5)):
            town.mouse.click(*spot(town, *corner))

    draw("area")
    town.get_by_role("radio", name="Slowed").check()
    town.get_by_label("Name").fill("Mud")
    town.keyboard.press("Enter")
    saved(town, "Mud")
    draw("scatter")
    town.get_by_label("How many").fill("5")
    town.keyboard.press("Enter")
    saved(town, "Scatter")
    scenario = on_file(folder)
    assert [(one.name, one.factor) for one in scenario.travel.slowdowns] == [("Mud", 2)]
    assert len(scenario.casualties) == 9

    town.click("#cover")
    expect(town.locator(".cover-key")).to_contain_text("nearest of 2 available units")


@pytest.mark.slow
def test_a_table_takes_typing_and_a_paste_and_shows_an_error_at_its_cell(town, folder):
    town.get_by_role("tab", name="Casualties").click()
    town.locator('.pin [title^="C2 "]').click()
    expect(town.locator(".tabulator-row.chosen")).to_contain_text("C2")
    cell(town, "C3", "triage").click()
    expect(town.locator(".inspector h3")).to_contain_text("C3")

    town.keyboard.type("purple\n")
    expect(cell(town, "C3", "triage")).to_have_attribute("data-problem", "error")
    expect(town.locator(".pin .flag")).to_have_attribute("title", re.compile("purple"))
    expect(town.locator("#headline")).to_contain_text("The plan shown is stale")

    town.context.grant_permissions(["clipboard-read", "clipboard-write"])
    copied = 'P1\t"Flat\t2"\nred\tShed\nyellow\tNew\t{lat}\t{lon}\n'.format(**at(2, 2))
    town.evaluate("(text) => navigator.clipboard.writeText(text)", copied)
    cell(town, "C3", "triage").click()
    town.keyboard.press("Control+v")
    expect(cell(town, "C5", "name")).to_have_text("New")
    planned(town)
    people = on_file(folder).casualties[2:]
    assert [(one.triage, one.name.split()) for one in people] == [
        ("red", ["Flat", "2"]),
        ("red", ["Shed"]),
        ("yellow", ["New"]),
    ]
    town.keyboard.press("Control+z")  # the whole paste is one step
    expect(cell(town, "C3", "triage")).to_contain_text("purple")
    expect(cell(town, "C5", "name")).to_have_count(0)


@pytest.mark.slow
def test_a_stray_position_keeps_the_town_in_view_and_is_mended_by_a_click(visit, folder):
    write_town_incident(folder)
    with (folder / "casualties.csv").open("a") as table:
        table.write("C5,Swapped,{lon},{lat},red,\nC6,Nowhere,,,red,\n".format(**at(2, 2)))
    page = visit("?s=scenario.toml")
    page.wait_for_selector(".pin button")
    assert spot(page, 0, 4)[0] - spot(page, 0, 0)[0] > 200
    press(page, "Swap them")
    expect(page.locator("#headline h2")).to_contain_text("Mend 1 error")
    press(page, "Place it on the map")
    page.mouse.click(*spot(page, 1, 3))
    saved(page, "C6")
    for person, place in zip(on_file(folder).casualties[4:], (at(2, 2), at(1, 3)), strict=True):
        assert {"lat": person.lat, "lon": person.lon} == pytest.approx(place, abs=2e-4)


def test_a_row_typed_faster_than_it_is_saved_is_one_row(town, folder):
    town.get_by_role("tab", name="Hospitals").click()
    cell(town, "+ New", "name").click()
    held = []
    town.route("**/api/edit?*", lambda route: held.append(route), times=1)
    type_keys(town, "Tent\t7\nHall\n")
    held[0].continue_()
    expect(cell(town, "H3", "beds")).to_have_text("7")
    expect(cell(town, "H3", "name")).to_have_text("Tent")
    expect(cell(town, "H4", "name")).to_have_text("Hall")
    expect(cell(town, "H5", "name")).to_have_count(0)


@pytest.mark.slow
def test_the_keyboard_alone_finds_closes_adds_and_orders(town, folder):
    def tab_to(css, key="Tab"):
        for _ in range(60):
            if town.evaluate("(css) => document.activeElement.matches(css)", css):
                return
            town.keyboard.press(key)
        pytest.fail(f"{key} never reaches {css}")

    tab_to(".street-search input")
    town.keyboard.type("column 2")
    expect(town.get_by_role("option", name="Column 2")).to_be_visible()
    town.keyboard.press("Enter")
    tab_to(".found button")
    town.keyboard.press("Enter")
    saved(town, "Column 2")

    tab_to("[data-tool=casualty]", "Shift+Tab")
    for key in ("Enter", "Enter"):  # takes the tool, and adds at the cross
        town.keyboard.press(key)
    saved(town, "C5")
    for key in ("Escape", "Enter"):  # puts the tool down, and selects at the cross
        town.keyboard.press(key)
    expect(town.locator(".inspector h3")).to_contain_text("C5")
    tab_to("[name=assigned_hospital]")
    town.keyboard.press("ArrowDown")
    saved(town, "H1")

    tab_to("[data-tool=area]", "Shift+Tab")
    town.keyboard.press("Enter")
    for arrow in ("ArrowUp", "ArrowRight", "ArrowDown"):
        town.keyboard.press(f"Shift+{arrow}")
        town.wait_for_selector(".leaflet-pan-anim", state="detached")
        town.keyboard.press("Enter")
    tab_to(".hint .primary")
    town.keyboard.press("Enter")
    expect(town.get_by_role("dialog")).to_contain_text("The roads in this area")

    scenario = on_file(folder)
    assert [one.street for one in scenario.travel.closures] == ["Column 2"]
    assert scenario.casualty_by_id["C5"].assigned_hospital == "H1"


@pytest.mark.slow
def test_a_second_tab_follows_and_hostile_text_stays_text(visit, folder):
    write_town_incident(folder, HOSTILE.replace("\u2028", ""))
    first, second = (visit("?s=scenario.toml&tab=casualties") for _ in range(2))
    planned(first)
    first.locator('.pin [title^="C1 "]').click()
    first.get_by_role("radio", name="Green").check()
    expect(second.locator(".toast")).to_contain_text("changed in another tab")
    expect(cell(second, "C1", "triage")).to_have_text("green")

    planned(first)
    expect(cell(first, "C1", "name")).to_contain_text("<img id=planted")
    first.click("[data-tool=street]")
    first.mouse.move(*spot(first, 2, 2.5))
    expect(first.locator(".leaflet-tooltip")).to_contain_text("<img id=planted")
    for tab in first.get_by_role("tab").all():
        tab.click()
    first.get_by_role("tab", name="Casualties").click()
    press(first, "How it was read")
    expect(first.locator(".preview th").last).to_contain_text("<img id=planted")
    assert first.locator("#planted").count() == 0
    assert first.evaluate("window.hit") is None


@pytest.mark.slow
def test_a_study_runs_from_its_form_and_can_be_cancelled_on_a_tablet(visit, folder):
    write_town_incident(folder)
    page = visit("?s=scenario.toml", viewport={"width": 768, "height": 1024}, has_touch=True)
    planned(page)
    page.get_by_role("tab", name="Studies").tap()
    page.get_by_role("button", name="Find out").tap()
    page.get_by_role("button", name="Cancel").tap()
    expect(page.locator("#study-sweep .job:visible")).to_have_text("Cancelled.")

    page.get_by_text("Stress the plan").tap()
    page.get_by_label("Replays").fill("20")
    page.get_by_role("button", name="Replay it").tap()
    expect(page.locator("#study-stress .result")).to_contain_text("In 20 replays", timeout=120_000)
    assert page.evaluate("document.documentElement.scrollWidth") == 768


def test_a_question_is_answered_with_a_button(folder, visit):
    write_town_incident(folder)
    header, ready, other = (folder / "ambulances.csv").read_text().splitlines()
    lines = [f"{header},Status", f"{ready},Ready", f"{other},Out of service"]
    (folder / "ambulances.csv").write_text("\n".join(lines))
    page = visit("?s=scenario.toml")
    expect(page.locator("#headline h2")).to_have_text("Answer 1 question to get a plan")
    page.get_by_role("button", name="To leave such rows out").click()
    planned(page)
    assert [unit.id for unit in on_file(folder).ambulances] == ["A1"]


def test_a_question_that_only_the_routes_raise_is_answered_too(folder, visit):
    with pytest.raises(arp.InputError, match="ferry"):
        reach(island(folder, ""), 6)
    page = visit("?s=scenario.toml")
    page.get_by_role("button", name="If it runs").click()
    planned(page)
    assert on_file(folder).travel.ferries
    expect(page.get_by_role("button", name="If it runs")).to_have_count(0)
