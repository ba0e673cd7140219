"""Tiny maps on the equator, laid out in kilometres so that times can be worked out by hand."""

import math
import re
from xml.sax.saxutils import quoteattr

import numpy as np

from arp.bundled import examples
from arp.roads import travel_times
from arp.roads.routing import Arcs, Router, contract
from arp.scenario.model import Scenario
from arp.scenario.records import Casualty
from arp.scenario.travel import Circle, RoadChange, Travel

COQUIMBO = examples()["earthquake"].parents[2] / "data" / "coquimbo.osm.pbf"
KM = 180 / (math.pi * 6371.009)  # degrees
EAST = 30  # so that latitude and longitude differ

#  4 ←── North St ─── 3      one-way westwards, 60 km/h
#  │                  │
# West St          East St   30 km/h
#  │                  │
#  1 ─── South St ─── 2      60 km/h; the block is 2 km by 1 km
BLOCK_NODES = {1: (0, 0), 2: (2, 0), 3: (2, 1), 4: (0, 1)}
BLOCK_WAYS = {
    11: ([1, 2], {"name": "South St", "maxspeed": "60"}),
    12: ([2, 3], {"name": "East St", "ref": "R 7;R 8"}),
    13: ([3, 4], {"name": "North St", "maxspeed": "60", "oneway": "yes"}),
    14: ([4, 1], {"name": "Camino Peñón"}),
}


def lonlat(x, y):
    return EAST + x * KM, y * KM


def tags_of(text):
    """Tags from "key=value key=value". A value may hold spaces."""
    return dict(re.findall(r"([\w:]+)=(.*?)(?= [\w:]+=|$)", text))


def tag_xml(tags):
    return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())


def node_xml(id_, x, y, tags=None):
    lon, lat = lonlat(x, y)
    return f'<node id="{id_}" lat="{lat:.7f}" lon="{lon:.7f}">{tag_xml(tags or {})}</node>'


def way_xml(id_, nodes, tags):
    refs = "".join(f'<nd ref="{node}"/>' for node in nodes)
    return f'<way id="{id_}">{refs}{tag_xml(tags)}</way>'


def restriction_xml(id_, first, via, last, tags):
    """`via` is a node's id, or a list of ways'."""
    middle = [("way", way) for way in via] if isinstance(via, list) else [("node", via)]
    members = [("way", first, "from"), *((*one, "via") for one in middle), ("way", last, "to")]
    refs = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*one) for one in members)
    return f'<relation id="{id_}">{refs}{tag_xml({"type": "restriction"} | tags)}</relation>'


def write_osm(path, lines):
    body = "\n".join(lines)
    path.write_text(f'<?xml version="1.0"?>\n<osm version="0.6">\n{body}\n</osm>\n', "utf-8")
    return path


def write_map(folder, nodes=BLOCK_NODES, ways=BLOCK_WAYS, extra=()):
    lines = [node_xml(id_, *spot) for id_, spot in nodes.items()]
    lines += [way_xml(i, n, {"highway": "residential"} | tags) for i, (n, tags) in ways.items()]
    return write_osm(folder / "map.osm", [*lines, *extra])


def times_at(points, start=None, **travel):
    """Times with no start-up between casualties P0, P1, … at these longitudes and latitudes."""
    fields = {"triage": "red", "scene_min": 1, "transport": True, "file": "casualties.csv"}
    people = tuple(
        Casualty(id=f"P{k}", lon=lon, lat=lat, row=k + 2, **fields)
        for k, (lon, lat) in enumerate(points)
    )
    settings = Travel(**{"start_up_min": 0} | travel)
    scenario = Scenario(
        name="test", start=start, casualties=people, ambulances=(), hospitals=(), travel=settings
    )
    return travel_times(scenario)


def times(spots, **travel):
    return times_at([lonlat(*spot) for spot in spots], **travel)


def table(travel):
    """The minutes in the order in which the points were given."""
    sites = list(travel.casualty_site.values())
    return travel.minutes[sites][:, sites]


def minutes(spots, **travel):
    return table(times(spots, **travel))


def circle(x, y, radius_m, factor=math.inf):
    lon, lat = lonlat(x, y)
    return RoadChange(near=Circle(lat=lat, lon=lon, radius_m=radius_m), factor=factor)


def router_of(ends, cost, nodes, junction):
    """A router with a site at each of `nodes`, which is also reached at any copy of its node."""

    def free(tail, head):
        return Arcs(tail, head, np.zeros(len(tail)), np.full(len(tail), -1))

    arriving = free(*np.nonzero(junction[:, None] == nodes))
    leaving = free(np.arange(len(nodes)), nodes)
    return Router(contract(ends, cost, len(junction)), len(nodes), leaving, arriving)
