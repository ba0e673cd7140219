"""Fetch all that ambroute reads of a place, and save it."""

from collections.abc import Iterator
from pathlib import Path

from shapely.errors import ShapelyError

from arp.errors import InputError, Problem
from arp.files import replacing, write_atomically
from arp.roads.geometry import Floats
from arp.roads.maps.download import servers
from arp.roads.maps.download.region import Region, find_region
from arp.roads.maps.download.servers import Failure
from arp.roads.maps.facilities.objects import KINDS
from arp.roads.maps.osm.dialects import MALFORMED, Incomplete, from_json
from arp.roads.maps.osm.elements import Element, write_extract
from arp.roads.maps.tags import DEFAULT_KPH
from arp.scenario.travel import Extent

USE_EXTRACT = 'Use an OpenStreetMap extract instead: roads = "city.osm.pbf" under [travel].'


def locate(place: str, extent: Extent) -> Region:
    try:
        return find_region(place, extent)
    except Failure as cause:
        raise _refusal(place, str(cause)) from None
    except (*MALFORMED, ShapelyError) as error:
        raise _refusal(place, f"the search server's answer is faulty ({error!r:.200}).") from None


def download(place: str, region: Region, target: Path, note: Path) -> None:
    """Write the extract to `target` and what it covers to `note`, or nothing if any part fails."""
    try:
        with replacing(target) as draft:
            write_extract(_elements(place, region), draft)
            write_atomically(note, region.description)
    except (OSError, RuntimeError) as error:
        message = f'The map of "{place}" cannot be saved: {error}'
        remedy = "Set AMBROUTE_CACHE to a folder that can be written."
        raise InputError(Problem(message, remedy)) from None


def _elements(place: str, region: Region) -> Iterator[Element]:
    queries = [query(ring) for ring in region.pieces() for query in (_roads, _facilities)]
    has_roads = False
    try:
        servers.check_overpass()
        for k, query in enumerate(queries):
            for element in from_json(servers.overpass(query, patient=k > 0)):
                has_roads = has_roads or (element.type == "w" and "highway" in element.tags)
                yield element
    except Failure as cause:
        raise _refusal(place, str(cause)) from None
    except Incomplete as cause:
        raise _refusal(place, f"{servers.printable(str(cause))}.") from None
    except MALFORMED as error:
        raise _refusal(place, f"the server's answer is faulty ({error!r:.200}).") from None
    if not has_roads:
        raise _refusal(place, "the server sent no roads.")


def _roads(ring: Floats) -> str:
    """The ways, their nodes with any barriers' tags, and the turn restrictions on them."""
    return (
        f'way["highway"~"^({"|".join(DEFAULT_KPH)})(;|$)"]{_inside(ring)}->.roads;'
        '(.roads;node(w.roads);relation(bw.roads)["type"~"^restriction"];);out body;'
    )


def _facilities(ring: Floats) -> str:
    """With their members, and the members of those: a site may be made of multipolygons."""
    wanted = "".join(f'nwr["{key}"="{value}"]{_inside(ring)};' for key, value in KINDS)
    return f"({wanted});(._;>>;);out body;"


def _inside(ring: Floats) -> str:
    corners = " ".join(f"{lat:.5f} {lon:.5f}" for lon, lat in ring)
    return f'(poly:"{corners}")'


def _refusal(place: str, cause: str) -> InputError:
    return InputError(f'"{place}" cannot be downloaded: {cause} {USE_EXTRACT}')
