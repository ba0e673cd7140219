"""Hundreds of random things that a planner does, beside a plain model of what they should do."""

import copy
import itertools
import random
import re

import pytest

from arp.web.server import serving
from tests.report.plans import at
from tests.web.browser.steps import (
    cell,
    ids_shown,
    middle,
    paste,
    planned,
    settled,
    sort_by,
    spot,
    type_keys,
    write_town_incident,
)

SEED, RESTARTS, STEPS = 26, 2, 70
MOST_ROWS = 18  # all of which the table then draws at once
CLASSES = ("red", "yellow", "green", "black")
IN_THE_PAGE = """() => {
    const cellsOf = (table, pick) =>
        Object.fromEntries(scenario.rows(table).map(({id, cells}) => [id, pick(cells)]));
    const textsOf = (row) => ["id", "triage", "name"].map((name) =>
        row.querySelector(`[tabulator-field=":${name}"]`).textContent.replace(/^[!×]/, ""));
    return {
        people: cellsOf("casualties", ({triage, name}) => [triage, name ?? ""]),
        hospitals: cellsOf("hospitals", ({beds, bays}) => [beds, bays]),
        drawn: [...document.querySelectorAll(".tabulator-row")].slice(0, -1).map(textsOf),
    };
}"""


class Walk:
    """Each action does something in the page, and the same to the model."""

    def __init__(self):
        self.random, self.numbers = random.Random(SEED), itertools.count(10)
        people = zip(("C1", "C2", "C3", "C4"), ("red", "red", "yellow", "green"), strict=True)
        self.people = {id_: [triage, "House"] for id_, triage in people}
        self.hospitals = {"H1": [9, None], "H2": [9, None]}
        self.page, self.undos, self.redos = None, [], []

    def open(self, page):
        self.page, self.undos, self.redos = page, [], []

    def edit(self):
        """Marks the start of one step to undo."""
        self.undos.append(copy.deepcopy((self.people, self.hospitals)))
        self.redos = []

    def name(self):
        return f"{self.random.choice('AMZ')}{next(self.numbers)}"

    def place(self):
        return list(at(self.random.randrange(5), self.random.randrange(5)).values())

    def keys(self, text):
        """Types, and half of the time waits for the redraw before going on."""
        type_keys(self.page, text)
        if self.random.random() < 0.5:
            settled(self.page)

    def click_a_row(self, column):
        """Returns the ids from that row down, as they stand once the table has the focus."""
        id_ = self.random.choice(ids_shown(self.page) or ["+ New"])
        cell(self.page, re.compile(f"^[!×]?{re.escape(id_)}$"), column).click()
        shown = ids_shown(self.page)
        return shown[shown.index(id_) :] if id_ in shown else []

    def adopt(self, *rows):
        """Adds rows to the model, under the ids that the page has given them."""
        settled(self.page)
        ids = self.page.evaluate("scenario.rows('casualties').map((row) => row.id)")
        self.people |= dict(zip([one for one in ids if one not in self.people], rows, strict=True))

    def type_in_a_row(self):
        for id_ in self.click_a_row("triage")[: self.random.randint(1, 2)]:
            triage = self.random.choice([one for one in CLASSES if one != self.people[id_][0]])
            for k, (text, key) in enumerate([(triage, "\t"), (self.name(), "\n")]):
                self.edit()
                self.people[id_][k] = text
                self.keys(text + key)

    def type_and_escape(self):
        self.click_a_row("name")
        self.keys("oops")
        self.page.keyboard.press("Escape")

    def type_a_new_row(self):
        cell(self.page, "+ New", "id").click()
        id_, row = f"N{next(self.numbers)}", [self.random.choice(CLASSES), self.name()]
        for k, text in enumerate([id_, *row, *self.place()]):
            self.edit()
            self.people[id_] = [row[0] if k else None, row[1] if k > 1 else ""]
            self.keys(f"{text}\t")

    def paste_cells(self):
        ids = self.click_a_row("triage")[:3]
        if len(ids) > 1:
            self.edit()
            self.people |= {id_: [self.random.choice(CLASSES), self.name()] for id_ in ids}
            paste(self.page, "".join("{}\t{}\n".format(*self.people[id_]) for id_ in ids))

    def paste_a_list(self):
        known, overwrites = self.random.choice(list(self.people)), self.random.random() < 0.5
        self.click_a_row("name")
        row = [self.random.choice(CLASSES), self.name()]
        cells = "\t".join(map(str, [known, *row, *self.place()]))
        paste(self.page, f"Tag\tPriority\tName\tLatitude\tLongitude\n{cells}\n")
        self.double_click(
            "Overwrite the rows that are here" if overwrites else "Add them, under new IDs"
        )
        self.edit()
        if overwrites:
            self.people[known] = row
        else:
            self.adopt(row)

    def double_click(self, name):
        button = self.page.get_by_role("button", name=name, exact=True)
        self.page.mouse.dblclick(*middle(button), delay=self.random.choice([0, 60]))

    def sort(self):
        sort_by(self.page, self.random.choice(["ID", "Triage", "Name", "In the plan"]))

    def filter(self):
        text = self.random.choice(["", "", "red", "green", "M", "C1", "A1 →"])
        self.page.get_by_label("Filter casualties").fill(text)

    def double_click_the_map(self):
        self.page.click("[data-tool=casualty]")
        self.page.mouse.dblclick(*spot(self.page, self.random.randrange(1, 4), 1.2))
        self.page.keyboard.press("Escape")
        self.edit()
        self.adopt(["red", ""])

    def remove(self):
        if len(self.people) > 3 and (ids := self.click_a_row("name")):
            self.double_click("Remove")
            self.edit()
            del self.people[ids[0]]

    def type_on_a_card(self):
        id_ = self.random.choice(list(self.hospitals))
        self.page.evaluate("(id) => scenario.select('hospitals', [id], 'table')", id_)
        self.page.get_by_label("Free beds").select_text()
        for k, key in enumerate("\t\n"):
            self.edit()
            self.hospitals[id_][k] = number = next(self.numbers)
            self.keys(f"{number}{key}")

    def undo(self):
        for _ in range(self.random.randint(1, 3)):
            self.go_back("#undo", self.undos, self.redos)

    def redo(self):
        self.go_back("#redo", self.redos, self.undos)

    def go_back(self, button, source, other):
        self.page.click(button, force=True)
        if source:
            other.append((self.people, self.hospitals))
            self.people, self.hospitals = source.pop()

    def step(self):
        adding = [self.type_a_new_row, self.paste_a_list, self.double_click_the_map]
        actions = [self.type_in_a_row, self.type_in_a_row, self.type_and_escape, self.paste_cells]
        actions += [self.sort, self.sort, self.filter, self.filter, self.type_on_a_card]
        actions += [self.remove, self.remove, self.undo, self.redo]
        action = self.random.choice(actions + (adding if len(self.people) < MOST_ROWS else []))
        action()
        settled(self.page)
        return action.__name__

    def check(self, trail):
        page = self.page.evaluate(IN_THE_PAGE)
        where = f"after step {len(trail)}: {trail[-5:]}"
        assert page["people"] == self.people, where
        assert page["hospitals"] == self.hospitals, where
        for id_, triage, name in page["drawn"]:
            assert [triage or None, name] == self.people[id_], where


@pytest.mark.slow
def test_only_the_intended_row_ever_changes(browser, folder):
    write_town_incident(folder)
    walk, trail, faults = Walk(), [], []
    for _ in range(RESTARTS + 1):
        with serving(folder, iterations=1) as url:
            page = browser.new_page(viewport={"width": 1600, "height": 1000})
            page.on("pageerror", lambda error: faults.append(error.stack))
            page.goto(f"{url}?s=scenario.toml&tab=casualties")
            page.wait_for_selector(".tabulator-row")
            if not trail:
                planned(page)
            walk.open(page)
            walk.check(trail)
            for _ in range(STEPS):
                trail.append(walk.step())
                walk.check(trail)
            page.close()
    assert faults == []
    assert len(set(trail)) == 12  # every kind of action
