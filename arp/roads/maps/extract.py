"""Read the roads, barriers and turn restrictions of an OpenStreetMap extract."""

from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import osmium

from arp.errors import InputError, refusal
from arp.roads.geometry import Floats, Ints
from arp.roads.maps import formats
from arp.roads.maps.conditions import clauses
from arp.roads.maps.dialects import (
    MALFORMED,
    Incomplete,
    Source,
    is_dialect,
    osmium_source,
    read_elements,
    write_extract,
)
from arp.roads.maps.junctions import with_node_tags
from arp.roads.maps.tags import NODE_KEYS, Tags, values
from arp.roads.maps.ways import way_from_tags
from arp.roads.network import Network, Restriction, Way

# What an ambulance counts as, the most specific first.
_VEHICLES = ("emergency", "motorcar", "motor_vehicle", "vehicle")
_TYPES = ("restriction", *(f"restriction:{vehicle}" for vehicle in _VEHICLES))


@contextmanager
def opened(path: Path, format_: str) -> Iterator[Source]:
    """The extract in a form that libosmium reads, with any fault turned into an InputError."""
    try:
        if not is_dialect(path, format_):
            yield osmium_source(path, format_)
            return
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            write_extract(read_elements(path, format_), plain := Path(folder, "map.pbf"))
            yield osmium_source(plain, "pbf")
    except InputError:
        raise
    except Incomplete as cause:
        remedy = "Export it again, for a smaller area or with a longer [timeout:…]."
        raise refusal(path, f"The map is incomplete: {cause}", remedy) from None
    except MALFORMED as error:
        raise formats.damaged(path, error) from None


def read_extract(path: Path, format_: str) -> Network:
    """The extract's roads. A way that it clips keeps the stretches whose nodes are there."""
    with opened(path, format_) as file:
        ways, refs, way = _read_ways(file, path)
        ids, node = np.unique(refs, return_inverse=True)
        formats.check_road_nodes(len(ids), path)
        lonlat = locate(file, ids)
        restrictions = _read_restrictions(file, ids, lonlat)
        tagged = _read_node_tags(file, ids)
    known = ~np.isnan(lonlat[node, 0])
    joined = (way[:-1] == way[1:]) & known[:-1] & known[1:] & (node[:-1] != node[1:])
    if ways and not joined.any():
        message = "The map is incomplete: it lists roads, but not the positions of their nodes"
        remedy = "Export it with its nodes. In Overpass, end with `out geom;` or `(._;>;); out;`."
        raise refusal(path, message, remedy)
    ends, way = np.c_[node[:-1], node[1:]][joined], way[:-1][joined]
    network = Network.of(lonlat, ends, way, ways)
    renumbered = np.full(len(ids), -1)
    renumbered[ends] = network.ends
    network = with_node_tags(network, {int(renumbered[k]): tags for k, tags in tagged.items()})
    return replace(network, restrictions=restrictions)


def _read_ways(file: Source, path: Path) -> tuple[list[Way], Ints, Ints]:
    """The drivable ways, their node ids end to end, and the way that each of those is on."""
    ways: list[Way] = []
    refs, counts = array("q"), array("q")
    kept = (0, 0)  # the id and version of the last way in `ways`
    roads = osmium.filter.KeyFilter("highway", "route")
    for item in osmium.FileProcessor(file, osmium.osm.WAY).with_filter(roads):
        assert isinstance(item, osmium.osm.Way)
        if item.id == kept[0] and item.version > kept[1] > 0:  # as in extracts merged over time
            ways.pop()
            del refs[len(refs) - counts.pop() :]
            kept = (0, 0)
        if item.visible and (way := way_from_tags(item.id, dict(item.tags))):
            ways.append(way)
            refs.extend([node.ref for node in item.nodes])
            counts.append(len(item.nodes))
            kept = item.id, item.version
            # Stop early on a huge map. No real one puts its average node on two ways.
            formats.check_road_nodes(len(refs) // 2, path)
    return ways, np.array(refs), np.repeat(np.arange(len(ways)), counts)


def _read_node_tags(file: Source, ids: Ints) -> dict[int, Tags]:
    """The tags of the barriers, fords and limits among the sorted `ids`, by their places in it."""
    nodes = osmium.FileProcessor(file, osmium.osm.NODE)
    wanted = osmium.filter.KeyFilter(*NODE_KEYS)
    found = {node.id: dict(node.tags) for node in nodes.with_filter(wanted)}
    return {k: found[int(ids[k])] for k in np.flatnonzero(np.isin(ids, list(found))).tolist()}


def locate(file: Source, ids: Ints) -> Floats:
    """The longitude and latitude of each node, or NaN if the extract lacks it."""
    table = osmium.index.create_map("flex_mem")
    store = osmium.NodeLocationsForWays(table)
    store.ignore_errors()
    with osmium.io.Reader(file, osmium.osm.NODE) as reader:
        osmium.apply(reader, store)
    # The store sorts itself when it meets a way, and Overpass writes nodes in no order.
    osmium.apply(osmium.io.FileBuffer(b"w1 Nn1\n", "opl"), store)
    drawn = _drawn_nodes(file) if (ids < 0).any() else {}
    lonlat = np.full((len(ids), 2), np.nan)
    for k, id_ in enumerate(ids.tolist()):
        try:
            location = table.get(id_) if id_ >= 0 else drawn[id_]
        except KeyError:
            continue
        if location.valid():
            lonlat[k] = location.lon, location.lat
    return lonlat


def _drawn_nodes(file: Source) -> dict[int, osmium.osm.Location]:
    """Nodes drawn in an editor have negative ids, which libosmium's tables cannot hold."""
    return {
        node.id: node.location
        for node in osmium.FileProcessor(file, osmium.osm.NODE)
        if isinstance(node, osmium.osm.Node) and node.id < 0
    }


def _read_restrictions(file: Source, ids: Ints, lonlat: Floats) -> tuple[Restriction, ...]:
    """`ids` are those of the roads' nodes, sorted, and `lonlat` is where each lies, or NaN."""
    found: list[Restriction] = []
    wanted = osmium.filter.TagFilter(*(("type", name) for name in _TYPES))
    for item in osmium.FileProcessor(file, osmium.osm.RELATION).with_filter(wanted):
        assert isinstance(item, osmium.osm.Relation)
        for kind, condition in _binding_kinds(dict(item.tags)) if item.visible else ():
            found += _restrictions(item, kind, condition, ids, lonlat)
    return tuple(found)


def _binding_kinds(tags: Tags) -> list[tuple[str, str]]:
    """Each restriction that binds an ambulance, such as "no_left_turn", and any condition on it.

    >>> _binding_kinds({"restriction": "no_u_turn", "except": "psv; emergency"})
    []
    """
    if not values(tags, "except").isdisjoint(_VEHICLES):
        return []
    for key in (*(f"restriction:{vehicle}" for vehicle in _VEHICLES), "restriction"):
        kinds = [(tags[key].strip(), "")] if key in tags else []
        if kinds := kinds + clauses(tags.get(f"{key}:conditional", "")):
            # "no_right_turn_on_red" forbids no turn: it only says to wait for green.
            return [
                (kind, condition)
                for kind, condition in kinds
                if kind.startswith(("no_", "only_")) and not kind.endswith("_on_red")
            ]
    return []


def _restrictions(
    relation: osmium.osm.Relation, kind: str, condition: str, ids: Ints, lonlat: Floats
) -> Iterator[Restriction]:
    """One for each pair of ways, since `no_entry` and `no_exit` may list several."""

    def members(role: str, type_: str) -> list[int]:
        return [one.ref for one in relation.members if (one.role, one.type) == (role, type_)]

    via_nodes, via_ways = members("via", "n"), members("via", "w")
    via = None
    if not via_ways:
        if len(via_nodes) != 1:
            return
        k = int(np.searchsorted(ids, via_nodes[0]))
        if k == len(ids) or ids[k] != via_nodes[0] or np.isnan(lonlat[k, 0]):
            return
        via = (float(lonlat[k, 0]), float(lonlat[k, 1]))
    for first, last in product(members("from", "w"), members("to", "w")):
        yield Restriction(kind, (first, *via_ways, last), via, condition)
