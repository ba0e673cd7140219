"""A small incident on the block of `tests.roads.maps`, and a stand-in for the page."""

import time
from contextlib import contextmanager

import httpx

from arp.web.server import serving
from tests.roads.maps import lonlat, write_map


def at(x, y):
    """The cells of a position, in kilometres from the block's corner."""
    lon, lat = lonlat(x, y)
    return {"lat": round(lat, 7), "lon": round(lon, 7)}


def point(x, y):
    return list(at(x, y).values())


def box(west, south, east, north):
    return [point(west, south), point(east, south), point(east, north), point(west, north)]


def _row(id_, x, y, rest):
    return "{},{},{},{}\n".format(id_, *point(x, y), rest)


SCENARIO = """\
# The block, at half past nine.
name = "Block"
start = 2026-03-14T09:30:00
casualties = "people.csv"  # from the control room
ambulances = "fleet.csv"
hospitals = "wards.csv"

[travel]
roads = "map.osm"
start_up_min = 0

# Our own standard.
[triage.red]
target_min = 45
"""
TABLES = {
    "people.csv": "id,lat,lon,Priority,count,ward notes\n"
    + _row("C1", 1, 0, "red,1,trapped")
    + _row("C2", 2, 0.5, "yellow,2,")
    + _row("C3", 1, 1, "green,1,"),
    "fleet.csv": "id,lat,lon,capacity\n" + _row("A1", 0, 0, 1) + _row("A2", 2, 1, 2),
    "wards.csv": "id,lat,lon,beds\n" + _row("H1", 0.5, 0, 5) + _row("H2", 0, 1, 5),
}


def write_incident(folder):
    folder.mkdir(parents=True, exist_ok=True)
    write_map(folder)
    for name, text in {"scenario.toml": SCENARIO, **TABLES}.items():
        (folder / name).write_text(text, encoding="utf-8", newline="")
    return folder / "scenario.toml"


def ok(response):
    assert response.status_code == 200, response.text
    return response.json()


def refusal(response, status=400):
    """The words of it."""
    assert response.status_code == status, response.text
    return " ".join(error["text"] for error in response.json()["errors"])


def finished(http, job):
    while job["state"] in ("queued", "running"):
        time.sleep(0.02)
        job = ok(http.get(f"api/jobs/{job['id']}"))
    return job


class Tab:
    """One scenario, open in one tab. It remembers the state that it last saw."""

    def __init__(self, http, root, name):
        self.http, self.root, self.name, self.file = http, root, name, root / name
        self.reload()

    def open(self, name):
        return Tab(self.http, self.root, name)

    def get(self, address, **query):
        return self.http.get(f"api/{address}", params={"s": self.name, **query})

    def post(self, address, **body):
        return self.http.post(f"api/{address}", params={"s": self.name}, json=body)

    def reload(self):
        self.state = ok(self.get("state"))
        return self.state

    def attempt(self, *ops, solve=False):
        return self.post("edit", revision=self.state["revision"], ops=ops, solve=solve)

    def edit(self, *ops, solve=False):
        self.state = ok(self.attempt(*ops, solve=solve))
        return self.state

    def step(self, verb, solve=False):
        self.state = ok(self.post(verb, revision=self.state["revision"], solve=solve))
        return self.state

    def rows(self, table="casualties"):
        return {row["id"]: row for row in self.state["tables"][table]["rows"]}

    def drop(self, name, content):
        query = {"name": name, "s": self.name}
        return ok(self.http.put("api/upload", params=query, content=content))

    def wait(self, until):
        status = ok(self.get("status"))
        while not until(status):
            status = ok(self.get("status", seen=status["tag"]))
        return status

    def plan(self):
        """Once the search has ended."""
        status = self.wait(lambda status: status["search"]["state"] == "idle")
        assert not status["search"]["errors"]
        return ok(self.get("plan"))

    def solve(self, **budget):
        ok(self.post("solve", **budget))
        return self.plan()


@contextmanager
def opened(root, name, iterations=2):
    """A scenario in a server of its own, which ends with the block."""
    with (
        serving(root, iterations=iterations) as address,
        httpx.Client(base_url=address, trust_env=False, timeout=300) as http,
    ):
        yield Tab(http, root.resolve(), name)


def add(table, *rows):
    return {"op": "add", "table": table, "rows": rows}


def change(table, *ids, **cells):
    return {"op": "change", "table": table, "ids": ids, "cells": cells}


def remove(table, *ids):
    return {"op": "remove", "table": table, "ids": ids}
