"""Read the roads of a NetworkX graph or a GraphML file, from OSMnx or made by hand."""

import ast
import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
import shapely

from arp.errors import InputError, refusal
from arp.roads.geometry import Floats, Ints
from arp.roads.maps import formats
from arp.roads.maps.junctions import with_node_tags
from arp.roads.maps.tags import NODE_KEYS
from arp.roads.maps.ways import FERRY_ROUTES, is_read, names, way_from_tags
from arp.roads.network import Network, Way

Attributes = Mapping[str, Any]
Point = tuple[float, float]
_LEAST_M = 0.001  # so that a stated time or length survives on an edge whose ends coincide


@dataclass
class _Edge:
    first: int
    last: int
    bends: tuple[Point, ...]
    forward: Attributes
    backward: Attributes | None = None


def read_graphml(path: Path) -> Network:
    try:
        graph = nx.read_graphml(path, force_multigraph=True)
    except (ParseError, nx.NetworkXError, ValueError, KeyError) as error:
        raise formats.damaged(path, error) from None
    return read_graph(graph, path)


def read_graph(graph: nx.Graph, source: Path | str) -> Network:
    """Each directed edge is one direction of a road. The graph is left as it is."""
    formats.check_road_nodes(len(graph), source)
    try:
        points = [_position(node, data) for node, data in graph.nodes(data=True)]
        edges = _paired(_directed_edges(graph, points))
        ends, way = _segments(edges, points)
        formats.check_road_nodes(len(points), source)
        network = Network.of(_lonlat(points, graph.graph.get("crs")), ends, way, ())
        network = _as_stated(network, edges)
        return _with_barriers(network, ends, graph)
    except InputError:
        raise
    except (ValueError, TypeError, shapely.errors.ShapelyError) as error:
        remedy = "Nodes need x and y; an edge's length, speed_kph and travel_time are optional."
        raise refusal(source, f"The graph cannot be used: {error}", remedy) from None


def _position(node: Hashable, data: Attributes) -> Point:
    for x, y in (("x", "y"), ("lon", "lat")):
        if x in data and y in data:
            return float(data[x]), float(data[y])
    raise ValueError(f"node {node} has no position")


def _lonlat(points: list[Point], crs: object) -> Floats:
    xy = np.array(points, dtype=float).reshape(-1, 2)
    if crs is not None and str(crs).lower() != "epsg:4326":
        import pyproj

        try:
            to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise ValueError(f'its crs, "{crs}", is not known') from None
        xy = np.column_stack(to_degrees.transform(xy[:, 0], xy[:, 1]))
    if not (np.abs(xy) <= (180, 90)).all():
        raise ValueError('x and y are not longitude and latitude, and no "crs" says what they are')
    return xy


def _directed_edges(graph: nx.Graph, points: list[Point]) -> Iterator[_Edge]:
    number = {node: k for k, node in enumerate(graph)}
    for u, v, data in graph.edges(data=True):
        oneway = str(data.get("oneway")).lower() in ("true", "yes", "1")
        if not graph.is_directed() and str(data.get("from")) == str(v):
            u, v = v, u  # OSMnx's undirected graphs keep the direction in "from" and "to"
        first, last = number[u], number[v]
        both_ways = not graph.is_directed() and not (oneway and "from" in data)
        bends = _bends(data.get("geometry"), points[first])
        back = _turned(data) if both_ways and _merged_ways(_turned(data)) else None
        if _merged_ways(data):
            yield _Edge(first, last, bends, data, back)
        elif back is not None:
            yield _Edge(last, first, bends[::-1], back)


def _bends(geometry: Any, start: Point) -> tuple[Point, ...]:
    line = shapely.from_wkt(geometry) if geometry and isinstance(geometry, str) else geometry
    if not isinstance(line, shapely.LineString) or line.is_empty:
        return ()
    points = [(x, y) for x, y in shapely.get_coordinates(line).tolist()]
    if math.dist(points[-1], start) < math.dist(points[0], start):
        points.reverse()
    return tuple(points[1:-1])


def _paired(edges: Iterator[_Edge]) -> list[_Edge]:
    """Make one road of an edge and its reverse, so that a point on it can leave either way."""
    roads = []
    single: dict[object, list[_Edge]] = defaultdict(list)
    for edge in edges:
        label = _names(edge.forward), frozenset(_osm_ids(edge.forward))
        if twins := single.get((edge.last, edge.first, edge.bends[::-1], label)):
            twins.pop(0).backward = edge.forward
        elif edge.bends or edge.first != edge.last:
            roads.append(edge)
            if edge.backward is None:
                single[edge.first, edge.last, edge.bends, label].append(edge)
    return roads


def _segments(edges: list[_Edge], points: list[Point]) -> tuple[Ints, Ints]:
    """The ends of each segment and its edge. The bends are appended to `points`."""
    rows: list[tuple[int, int, int]] = []
    for k, edge in enumerate(edges):
        bends = range(len(points), len(points) + len(edge.bends))
        points += edge.bends
        rows += [(a, b, k) for a, b in zip([edge.first, *bends], [*bends, edge.last], strict=True)]
    table = np.array(rows, dtype=np.intp).reshape(-1, 3)
    return table[:, :2], table[:, 2]


def _as_stated(network: Network, edges: list[_Edge]) -> Network:
    """Give each edge its way, and the length that it states, where it does."""
    segment_m = np.maximum(network.length_m, _LEAST_M)
    drawn_m = np.bincount(network.way, weights=segment_m)
    stated_m = [
        _stated_number(e.forward, "length") or m for e, m in zip(edges, drawn_m, strict=True)
    ]
    ways = [_way(edge, length_m) for edge, length_m in zip(edges, stated_m, strict=True)]
    return replace(network, length_m=segment_m * (stated_m / drawn_m)[network.way], ways=ways)


def _way(edge: _Edge, length_m: float) -> Way:
    """One way for all those that an edge merges, with whatever hinders any of them."""
    ahead = _merged_ways(edge.forward)
    back = [] if edge.backward is None else _merged_ways(edge.backward)
    osm_ids, stated_kph = _osm_ids(edge.forward), _stated_kph(edge.forward, length_m)
    surface_kph = min((way.top_kph for way in ahead if way.top_kph), default=None)
    closures = [one for way in ahead for one in way.closures]
    closures += [one._replace(backward=True) for way in back for one in way.closures]
    return Way(
        osm_ids=osm_ids,
        names=_names(edge.forward),
        highway=min(way.highway for way in ahead),
        forward_kph=_speed_kph(edge.forward, ahead, length_m),
        backward_kph=0 if edge.backward is None else _speed_kph(edge.backward, back, length_m),
        # A merged edge has the tags of a bridge of which it may be the smallest part.
        level=ahead[0].level if len(osm_ids) < 2 else 0,
        motorroad=all(way.motorroad for way in ahead),
        top_kph=surface_kph if stated_kph is None else None,
        avoid=max(way.avoid for way in ahead),
        cautions=tuple(dict.fromkeys(caution for way in ahead for caution in way.cautions)),
        closures=tuple(dict.fromkeys(closures)),
        crossing_min=ahead[0].crossing_min if stated_kph is None else None,
    )


def _with_barriers(network: Network, ends: Ints, graph: nx.Graph) -> Network:
    """`ends` are the network's own, but numbered as the graph's nodes are."""
    renumbered = dict(zip(ends.ravel().tolist(), network.ends.ravel().tolist(), strict=True))
    tagged = {
        renumbered[k]: {str(key): ";".join(found) for key in data if (found := _values(data, key))}
        for k, (_, data) in enumerate(graph.nodes(data=True))
        if k in renumbered and any(key in data for key in NODE_KEYS)
    }
    return with_node_tags(network, tagged)


# What the attributes of an edge say, as OSMnx writes them


def _merged_ways(data: Attributes) -> list[Way]:
    """The ways that the edge is made of, turned to run with it. Empty if any cannot be driven."""
    backward, ways = _is_reversed(data), []
    for tags in _tag_sets(data):
        way = way_from_tags(0, tags | {"oneway": "no"})  # the graph's own edges give the directions
        if way is None or (kph := way.backward_kph if backward else way.forward_kph) == 0:
            return []
        own = [one._replace(backward=False) for one in way.closures if one.backward == backward]
        ways.append(way._replace(forward_kph=kph, closures=own))
    return ways


def _is_reversed(data: Attributes) -> bool:
    """Whether the edge runs against the way that it was made from."""
    return str(data.get("reversed")) == "True"


def _turned(data: Attributes) -> Attributes:
    """The same edge, driven the other way."""
    return {**data, "reversed": not _is_reversed(data)}


def _speed_kph(data: Attributes, ways: list[Way], length_m: float) -> float | None:
    if (kph := _stated_kph(data, length_m)) is not None:
        return kph
    limits = [way.forward_kph for way in ways if way.forward_kph]
    return fmean(limits) if limits else None


def _stated_kph(data: Attributes, length_m: float) -> float | None:
    if (seconds := _stated_number(data, "travel_time")) is not None:
        return length_m / max(seconds, 1e-9) * 3.6
    return _stated_number(data, "speed_kph")


def _stated_number(data: Attributes, key: str) -> float | None:
    if not (values := _values(data, key)):
        return None
    if (number := float(values[0])) < 0 or (key == "length" and math.isinf(number)):
        raise ValueError(f"an edge has a {key} of {number:g}")
    return number


def _values(data: Attributes, key: str) -> list[str]:
    """A simplified edge lists the values of the ways it merges; GraphML holds that list as text."""
    value = data.get(key)
    if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
        try:
            value = ast.literal_eval(value)
        except (ValueError, SyntaxError):
            return [str(value)]
    texts = map(str, value if isinstance(value, list | tuple | set) else [value])
    return sorted(text for text in texts if text not in ("", "None", "nan"))


def _tag_sets(data: Attributes) -> list[dict[str, str]]:
    """Sets of tags that between them hold every value on the edge, but for the one-way tags."""
    keys = (key for key in data if is_read(str(key)) and not str(key).startswith("oneway"))
    values = {key: found for key in keys if (found := _values(data, key))}
    if not set(values.get("route", ())) & set(FERRY_ROUTES):
        values.setdefault("highway", ["road"])
    return [
        {key: found[min(k, len(found) - 1)] for key, found in values.items()}
        for k in range(max(map(len, values.values())))
    ]


def _names(data: Attributes) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for tags in _tag_sets(data) for name in names(tags)))


def _osm_ids(data: Attributes) -> tuple[int, ...]:
    return tuple(int(text) for text in _values(data, "osmid") if text.lstrip("-").isdigit())
