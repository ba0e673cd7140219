"""The reply of OSRM's table service."""

from collections.abc import Iterator, Sequence
from typing import Any

from arp.reading.findings import refusal
from arp.reading.formats.geojson import parsed_json
from arp.reading.formats.grid import Grid, Row, Streamed, cell_text
from arp.reading.matrix.cells import check_sites
from arp.scenario.values.keywords import keyword
from arp.wording import shown


def read_reply(text: str, label: str, sites: Sequence[str] | None) -> Grid:
    """As a square in seconds. A reply has no labels, so without `sites` they are 0, 1, 2."""
    reply = parsed_json(text, label)
    durations = _durations(reply if isinstance(reply, dict) else {}, label)
    check_sites(label, len(durations))
    names = list(sites or map(str, range(len(durations))))
    if len(names) != len(durations):
        message = f"has {len(durations):,} sites, and the scenario names {len(names):,}"
        raise refusal(label, message, "List them all in sites, in the order of the request.")

    def rows() -> Iterator[Row]:
        yield 0, ["seconds", *names]
        for number, (name, row) in enumerate(zip(names, durations, strict=True), 1):
            yield number, [name, *map(cell_text, row)]

    return Grid(label, Streamed(rows), keyed=True)


def _durations(reply: dict[str, Any], label: str) -> list[list[Any]]:
    if keyword(str(reply.get("code") or "ok")) != "ok":
        message = f"is a reply that reports a failure: {shown(reply.get('message', reply['code']))}"
        raise refusal(label, message, "Mend the request, and save its reply again.")
    durations = reply.get("durations")
    if not (isinstance(durations, list) and all(isinstance(row, list) for row in durations)):
        remedy = "Give the reply of OSRM's table service, asked with annotations=duration."
        raise refusal(label, "is JSON, but has no table of durations", remedy)
    origins, destinations = (_places(reply.get(key)) for key in ("sources", "destinations"))
    is_square = all(len(row) == len(durations) for row in durations)
    if not is_square or (origins and destinations and origins != destinations):
        remedy = "Ask again with neither sources nor destinations, to get every pair."
        raise refusal(label, "does not have the same sites as sources and as destinations", remedy)
    return durations


def _places(waypoints: Any) -> list[Any]:
    points = waypoints if isinstance(waypoints, list) else []
    return [point.get("location") for point in points if isinstance(point, dict)]
