"""An edit lands on the row that it was meant for, whatever is redrawn meanwhile."""

import openpyxl
import pytest
from playwright.sync_api import expect
from pyproj import Transformer

import arp
from tests.report.plans import at
from tests.web.browser.steps import (
    cell,
    drop_file,
    ids_shown,
    middle,
    paste,
    pick_up,
    planned,
    press,
    saved,
    settled,
    sort_by,
    spot,
    type_keys,
    write_town_incident,
)

pytestmark = pytest.mark.slow


def on_file(folder):
    return arp.load_scenario(folder / "scenario.toml")


def type_slowly(page, *parts):
    for part in parts:
        type_keys(page, part)
        settled(page)


def test_rows_and_closures_are_found_by_what_they_are(town, folder):
    town.get_by_role("tab", name="Casualties").click()
    sort_by(town, "In the plan")
    waits = dict(town.evaluate("scenario.plan.incident.casualties.map((p) => [p.id, p.wait])"))
    assert ids_shown(town) == sorted(waits, key=waits.get) != list(waits)
    town.get_by_label("Filter casualties").fill("→ H")
    assert sorted(ids_shown(town)) == ["C1", "C2", "C3"]  # the green goes to no hospital

    sort_by(town, "Name")
    cell(town, "+ New", "id").click()
    type_slowly(town, "N1\t", "black\t", "Attic\t", "{lat}\t".format(**at(2, 2)))
    type_slowly(town, "{lon}\n".format(**at(2, 2)))
    classes = {one.id: one.triage for one in on_file(folder).casualties}
    assert classes == {"C1": "red", "C2": "red", "C3": "yellow", "C4": "green", "N1": "black"}

    paste(town, "ID\tPriority\tposition\tNotes\nC1\tP3\t{lat}, {lon}\tcalm\n".format(**at(1, 3)))
    expect(town.get_by_role("dialog")).to_contain_text("already have 1 row with its IDs: C1")
    press(town, "Add them, under new IDs")
    saved(town, "Paste")
    people = on_file(folder).casualty_by_id
    assert (people["C1"].triage, people["C5"].triage) == ("red", "green")

    cell(town, "C3", "reported").click()
    town.keyboard.type("945\n")
    press(town, "09:45", "dialog")
    expect(cell(town, "C3", "reported")).to_have_text("09:45")

    for street in ("Row 4", "Row 0"):
        town.evaluate("(street) => scenario.edit([{op: 'road', street}])", street)
    town.get_by_role("tab", name="Roads").click()
    planned(town)
    town.mouse.dblclick(*middle(town.get_by_role("button", name="Reopen Row 4")), delay=150)
    settled(town)
    assert [one.street for one in on_file(folder).travel.closures] == ["Row 0"]


def test_typing_outlasts_a_redraw_and_a_double_click_acts_once(town, folder):
    town.locator('.pin .hospital-sign[title="Near"]').click()
    town.get_by_label("Free beds").fill("")
    type_slowly(town, "40\t", "2\n")
    held = []
    town.route("**/api/edit?*", lambda route: held.append(route), times=1)
    town.get_by_label("Bays").fill("3")
    town.keyboard.press("Shift+Tab")
    town.keyboard.type("1")
    held[0].continue_()  # the answer comes between the two digits
    settled(town)
    type_slowly(town, "7\n", "99")
    town.keyboard.press("Escape")
    expect(town.get_by_label("Free beds")).to_have_value("17")
    town.keyboard.press("Escape")
    expect(town.locator(".inspector")).to_be_hidden()
    near = on_file(folder).hospitals[0]
    assert (near.beds, near.bays) == (17, 3)

    town.click("[data-tool=casualty]")
    town.mouse.dblclick(*spot(town, 2, 2.5))
    settled(town)
    assert len(on_file(folder).casualties) == 5

    town.click("[data-tool=area]")
    for corner in ((0.5, 0.5), None, (1.5, 1.5), (1.5, 3.5), (0.5, 0.5), None, (3.5, 3.5)):
        if corner:
            town.mouse.click(*spot(town, *corner))
        else:
            town.keyboard.press("Control+z")
    press(town, "Finish")
    press(town, "Apply")
    saved(town, "Close")
    scenario = on_file(folder)
    assert len(scenario.casualties) == 5
    assert scenario.travel.closures[0].area.bounds[:2] == pytest.approx(
        (at(0, 1.5)["lon"], at(1.5, 0)["lat"]), abs=3e-4
    )

    press(town, "Settings")
    town.get_by_role("spinbutton").first.fill("")
    press(town, "Save")
    expect(town.locator("dialog input:invalid")).to_be_focused()


def test_a_file_that_reads_wrongly_is_mended_by_menus(town, folder, tmp_path):
    def drop(name, text):
        (tmp_path / name).write_text(text, "utf-8")
        drop_file(town, tmp_path / name)
        press(town, "Read it")
        town.wait_for_selector(".file-menus")

    def choose(*choices):
        for label, choice in choices:
            town.locator("dialog").get_by_label(label, exact=True).select_option(choice)
            town.wait_for_selector(".reading:not([aria-busy])")

    def place(row, column):
        return "{lat};{lon}".format(**at(row, column)).replace(".", ",")

    outcome = town.locator(".dialog-foot > b")
    rows = f"1;{place(1, 1)};2;n/a;14.03.2026;14:10\n2;{place(2, 2)};0;1;15.03.2026;14:30\n"
    drop("casualties of the night.csv", rows)
    choose(("Separator", ","), ("Separator", ";"), ("Header row", "0"))
    choose(("Latitude", "column B"), ("Longitude", "column C"), ("Reported", "column G"))
    town.get_by_text("Each row counts people by class").click()
    choose(
        ("Number red", "column D"), ("Number green", "column E"), ("Date of Reported", "column F")
    )
    town.get_by_label("Incident start").fill("2026-03-14T14:00")
    town.get_by_label("Marks for unknown").fill("n/a")
    town.keyboard.press("Enter")
    expect(town.locator(".found-wrong")).to_contain_text("not stated")
    press(town, "For 0", "dialog")
    expect(outcome).to_have_text("3 casualties read from 2 rows")
    press(town, "Done", "dialog")
    people = [(one.triage, one.reported) for one in on_file(folder).casualties]
    assert people == [("red", 10), ("red", 10), ("green", 1470)]

    sites = (f"{k};{place(k % 5, 2)};5;{f'{1950 + k}-01-01' if k > 2 else ''}" for k in range(60))
    drop("hospitals.csv", "id;lat;lon;beds;Ended\n" + "\n".join(sites))
    choose(("Filter by", "Ended"), ("Keep only one Ended", "(empty)"))
    expect(outcome).to_have_text("3 hospitals read from 60 rows")
    press(town, "Done", "dialog")

    drop("units.csv", "id,Home\nM1,North\n")
    (tmp_path / "bases.csv").write_text(f"name;lat;lon\nNorth;{place(4, 1)}\n")
    town.locator("dialog input[type=file]").set_input_files(tmp_path / "bases.csv")
    choose(("Station", "Home"))
    expect(outcome).to_have_text("1 unit read from 1 row")
    assert on_file(folder).ambulances[0].lat == at(4, 1)["lat"]


def test_the_sheet_the_encoding_and_the_coordinate_system_are_chosen(town, folder, tmp_path):
    def drop(path):
        drop_file(town, path)
        press(town, "Read it")
        expect(dialog.get_by_role("heading", name=path.name)).to_be_visible()

    dialog, outcome = town.locator("dialog"), town.locator(".dialog-foot > b")
    book = openpyxl.Workbook()
    for sheet, people in ((book.active, 1), (book.create_sheet("Night"), 2)):
        for row in [("lat", "lon", "triage"), *[(*at(1, 2).values(), "red")] * people]:
            sheet.append(row)
    book.save(tmp_path / "casualties.xlsx")
    drop(tmp_path / "casualties.xlsx")
    expect(outcome).to_have_text("1 casualty read from 1 row")
    dialog.get_by_label("Sheet", exact=True).select_option("Night")
    expect(outcome).to_have_text("2 casualties read from 2 rows")
    press(town, "Done", "dialog")

    x, y = Transformer.from_crs(4326, 3857).transform(at(2, 3)["lat"], at(2, 3)["lon"])
    (tmp_path / "people.csv").write_text(f"name,x,y,triage\nДом,{x},{y},red\n", "cp1251")
    drop(tmp_path / "people.csv")
    for encoding, name in (("Western European", "Äîì"), ("Cyrillic", "Дом")):
        dialog.get_by_label("Encoding").select_option(label=encoding)
        expect(dialog.locator(".preview")).to_contain_text(name)
    expect(outcome).to_contain_text("still to mend")
    dialog.get_by_label("Coordinate system").fill("EPSG:3857")
    town.keyboard.press("Enter")
    expect(outcome).to_have_text("1 casualty read from 1 row")
    [person] = on_file(folder).casualties
    assert person.name == "Дом"
    assert {"lat": person.lat, "lon": person.lon} == pytest.approx(at(2, 3))


def test_an_error_under_the_table_goes_when_the_undo_button_takes_it_back(town):
    town.get_by_role("tab", name="Casualties").click()
    cell(town, "C3", "triage").click()
    type_slowly(town, "purple\n")
    cell(town, "C3", "triage").click()
    expect(town.locator(".panel:visible .below")).to_contain_text("purple")
    town.click("#undo")
    expect(town.locator(".panel:visible .below")).not_to_contain_text("purple")


def test_guesses_are_marked_until_confirmed_and_a_scene_takes_people_with_it(visit, folder):
    write_town_incident(folder)
    for table, header, cells in (
        ("hospitals", "bays,guessed", "3,beds=9|bays=3"),
        ("casualties", "invented", "yes"),
    ):
        first, *rows = (folder / f"{table}.csv").read_text().splitlines()
        lines = [f"{first},{header}", *(f"{row},{cells}" for row in rows)]
        (folder / f"{table}.csv").write_text("\n".join(lines))
    page = visit("?s=scenario.toml&tab=hospitals")
    planned(page)
    cell(page, "H1", "beds").click()
    type_slowly(page, "12\t")
    expect(page.locator(".tabulator-cell .guessed")).to_have_text(["3", "9", "3"])
    expect(page.locator(".guesses")).to_contain_text("Guessed: bays 3.")
    press(page, "Confirm")
    expect(page.locator(".tabulator-cell .guessed")).to_have_text(["9", "3"])
    page.get_by_role("tab", name="Casualties").click()
    cell(page, "C1", "name").click()
    type_slowly(page, "Hall\t")
    expect(cell(page, "C1", "name")).to_have_text("inventedHall")
    expect(page.locator(".inspector h3")).to_contain_text("invented")

    page.click("[data-tool=scene]")
    page.mouse.click(*spot(page, 2, 0.5))
    page.get_by_label("Loading bays", exact=True).fill("1")
    press(page, "Add casualties")
    page.get_by_role("spinbutton", name="Yellow").fill("3")
    press(page, "Add them")
    saved(page, "3 casualties")
    page.get_by_role("tab", name="Scenes").click()
    expect(cell(page, "S1", "loading_bays")).to_have_text("1")
    pick_up(page, page.locator('.pin [title^="C3 "]'))
    page.mouse.move(*middle(page.locator(".scene-pin")))
    page.mouse.up()
    saved(page, "Put C3 at S1")
    pick_up(page, page.locator(".pin .handle"))
    page.mouse.move(*spot(page, 3, 1.5))
    page.mouse.up()
    saved(page, "Move S1")
    scenario = on_file(folder)
    there = [one.id for one in scenario.casualties if one.lat == scenario.scenes[0].lat]
    assert there == ["C3", "C5/1", "C5/2", "C5/3"]
    assert scenario.scenes[0].lat == pytest.approx(at(3, 0)["lat"], abs=2e-4)

    cell(page, "S1", "opens").click()
    page.keyboard.type("30\n")
    saved(page, "opens")
    page.get_by_role("tab", name="Plan").click()
    assert page.locator(".scene .key .opening").bounding_box()["height"] < 20

    page.click("[data-tool=street]")
    page.get_by_label("From", exact=True).fill("10:15")
    page.mouse.click(*spot(page, 0, 2.5))
    saved(page, "Row 0")
    page.get_by_role("tab", name="Roads").click()
    page.get_by_label("is closed from").fill("10:30")
    page.keyboard.press("Enter")
    saved(page, "closes")
    assert on_file(folder).travel.closures[0].from_min == 60
