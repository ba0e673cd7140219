"""What a planner does again and again, and a small incident to do it on."""

import csv

from tests.report.plans import at, write_town

SCREEN = {"width": 1366, "height": 768}
PLANNED = "body[data-plan=current][data-search=idle]"


def write_town_incident(folder, suffix=""):
    """`suffix` is added to every name and note."""

    def table(name, rows):
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)

    def row(id_, name, spot, **cells):
        return {"id": id_, "name": name + suffix, **at(*spot), **cells}

    write_town(folder / "town.osm", suffix)
    people = [("red", (1, 0.5)), ("red", (3, 3.5)), ("yellow", (2, 1.5)), ("green", (0.5, 3))]
    note = {"note" + suffix: "none" + suffix}
    table(
        "casualties",
        [row(f"C{k}", "House", spot, triage=t, **note) for k, (t, spot) in enumerate(people, 1)],
    )
    table("ambulances", [row("A1", "West", (0, 0)), row("A2", "East", (4, 4))])
    table("hospitals", [row("H1", "Near", (1, 1), beds=9), row("H2", "Far", (4, 2), beds=9)])
    (folder / "scenario.toml").write_text(
        'format = 2\nname = "Town"\nstart = 2026-03-14T09:30:00\ncasualties = "casualties.csv"\n'
        'ambulances = "ambulances.csv"\nhospitals = "hospitals.csv"\n[travel]\nroads = "town.osm"\n'
    )


def planned(page):
    page.wait_for_selector(PLANNED, timeout=500_000)  # the first solve compiles


def saved(page, what):
    """Waits for the edit whose name holds `what`, and for its plan."""
    page.wait_for_selector(f'#undo[title*="{what}"]')
    planned(page)


def press(page, name, within="body"):
    page.locator(within).get_by_role("button", name=name, exact=True).click()


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def spot(page, row, column):
    """Where a point of the town's grid is on the screen."""
    return page.evaluate(
        """({lat, lon}) => {
            const {x, y} = scenario.map.latLngToContainerPoint([lat, lon]);
            const frame = scenario.map.getContainer().getBoundingClientRect();
            return [frame.x + x, frame.y + y];
        }""",
        at(row, column),
    )


def pick_up(page, locator):
    x, y = middle(locator)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 12, y + 12, steps=2)


def drop_file(page, path):
    """As the desktop hands the browser a file that is dragged onto its window."""
    desktop = page.context.new_cdp_session(page)
    data = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
    for phase in ("dragEnter", "dragOver", "drop"):
        desktop.send("Input.dispatchDragEvent", {"type": phase, "x": 600, "y": 400, "data": data})


def cell(page, id_, column):
    row = page.locator(".panel:visible .tabulator-row").filter(
        has=page.locator('[tabulator-field=":id"]').get_by_text(id_)
    )
    return row.locator(f'[tabulator-field=":{column}"]')


def sort_by(page, title):
    page.locator(".panel:visible .tabulator-col-title").get_by_text(title, exact=True).click()


def ids_shown(page):
    """Without the blank row's, and without the sign of any problem."""
    cells = page.locator('.panel:visible .tabulator-cell[tabulator-field=":id"]')
    return cells.evaluate_all("(all) => all.map((one) => one.firstChild.lastChild.data)")[:-1]


def type_keys(page, text):
    """Types the text, in which a tab stands for the Tab key."""
    for k, part in enumerate(text.split("\t")):
        if k:
            page.keyboard.press("Tab")
        page.keyboard.type(part)


def paste(page, text):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+v")


def settled(page):
    """Waits until every edit has been answered and drawn."""
    page.evaluate(
        """async () => {
            do {
                await scenario.settled();
                await new Promise((done) => setTimeout(done, 5));
            } while (scenario.saving);
        }"""
    )
