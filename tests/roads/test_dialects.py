"""Overpass's exports, JOSM's files and history files."""

import gzip
import json

import osmium
import pytest
from numpy.testing import assert_allclose

from arp.errors import InputError
from arp.roads.maps.facilities import find_facilities
from arp.roads.maps.loading import read_map
from tests.roads.maps import (
    BLOCK_NODES,
    BLOCK_WAYS,
    lonlat,
    minutes,
    node_xml,
    tag_xml,
    way_xml,
    write_map,
    write_osm,
)

SPOTS = [(1.5, 1), (0.5, 1)]
EXPECTED = [[0, 1], [7, 0]]
ROAD = {"highway": "residential"}
SHORT_CUT = way_xml(15, [4, 3], ROAD)  # which would make North St two-way


def position(node):
    return dict(zip(("lon", "lat"), lonlat(*BLOCK_NODES[node]), strict=True))


def position_xml(node):
    return 'lat="{lat:.7f}" lon="{lon:.7f}"'.format(**position(node))


def geometry_xml(nodes, *, refs):
    return "".join("<nd " + f'ref="{n}" ' * refs + position_xml(n) + "/>" for n in nodes)


def geometry_ways(*, refs=True):
    return [
        f'<way id="{id_}">{geometry_xml(nodes, refs=refs)}{tag_xml(ROAD | tags)}</way>'
        for id_, (nodes, tags) in BLOCK_WAYS.items()
    ]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("refs", [True, False])
def test_out_geom_needs_no_nodes(tmp_path, refs, pack):
    path = write_osm(tmp_path / "export.osm", geometry_ways(refs=refs))
    path.write_bytes(pack(path.read_bytes()))
    assert_allclose(minutes(SPOTS, roads=path), EXPECTED, atol=1e-3)


def test_out_geom_and_out_center_keep_hospitals_and_barriers(tmp_path):
    outline = f'<member type="way" ref="9" role="outer">{geometry_xml([1, 2, 3], refs=False)}'
    hospital = {"amenity": "hospital", "name": "Outline"}
    station = tag_xml({"emergency": "ambulance_station", "name": "Centre"})
    lines = [
        *geometry_ways(),
        f'<relation id="1">{outline}</member>{tag_xml(hospital)}</relation>',
        f'<way id="8"><center {position_xml(4)}/><nd ref="77"/>{station}</way>',
        node_xml(1, 0, 0, {"barrier": "block"}),
    ]
    path = write_osm(tmp_path / "export.osm", lines)
    assert [found.name for found in find_facilities(path)] == ["Outline", "Centre"]
    assert len(read_map(path).lonlat) == 5


@pytest.mark.parametrize("geometry", [True, False])
def test_overpass_json(tmp_path, geometry):
    elements = [
        {"type": "way", "id": id_, "nodes": nodes, "tags": ROAD | tags}
        | ({"geometry": list(map(position, nodes))} if geometry else {})
        for id_, (nodes, tags) in BLOCK_WAYS.items()
    ]
    if not geometry:  # as from `out body; >; out skel;`, which repeats a way without its tags
        elements += [{"type": "node", "id": node} | position(node) for node in BLOCK_NODES]
        elements += [{"type": "way", "id": 11, "nodes": [1, 2]}]
    (path := tmp_path / "export.json").write_text(json.dumps({"elements": elements}))
    assert_allclose(minutes(SPOTS, roads=path), EXPECTED, atol=1e-3)


def test_what_was_deleted_in_josm_is_gone_and_what_was_drawn_is_there(tmp_path):
    drawn = way_xml(-2, [4, -1, 3], ROAD | {"maxspeed": "15"})
    extra = [
        SHORT_CUT.replace("<way ", "<way action='delete' visible='true' "),
        drawn.replace("<way ", "<way action='modify' "),
        node_xml(-1, 1, 1),
    ]
    table = minutes([(0, 1), (2, 1)], roads=write_map(tmp_path, extra=extra))
    assert table[0, 1] == pytest.approx(6, abs=1e-3)  # the deleted road would take 4
    assert (-2,) in [tuple(way.osm_ids) for way in read_map(tmp_path / "map.osm").ways]


@pytest.mark.parametrize("name", ["map.osm", "map.osh.pbf"])
@pytest.mark.parametrize(
    "later",
    [
        '<way id="15" version="2" visible="false"/>',
        way_xml(15, [4, 3], ROAD | {"access": "no"}).replace("<way ", '<way version="2" '),
    ],
)
def test_of_a_history_only_the_present_counts(tmp_path, name, later):
    xml = write_map(tmp_path, extra=[SHORT_CUT.replace("<way ", '<way version="1" '), later])
    if name != xml.name:
        with osmium.SimpleWriter(tmp_path / name) as writer:
            osmium.apply(xml, writer)
    table = minutes([(0, 1), (2, 1)], roads=tmp_path / name)
    assert table[0, 1] == pytest.approx(6, abs=1e-3)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("<remark> runtime error: Query timed out at line 4 </remark>", "Query timed out"),
        ("<remark>runtime error: Query ran out of memory</remark>", "out of memory"),
        ("<error>Database gone</error>", "Database gone"),
        ('<action type="create"></action>', "the changes to a map"),
    ],
)
def test_a_map_that_says_it_is_incomplete_is_refused(tmp_path, line, message):
    with pytest.raises(InputError, match=f"map.osm: The map is incomplete.*{message}"):
        read_map(write_map(tmp_path, extra=[line]))


def test_a_harmless_remark_is_no_fault(tmp_path):
    path = write_map(tmp_path, extra=["<remark>runtime remark: an area was used</remark>"])
    assert len(read_map(path).ends) == 4


def test_roads_without_their_nodes_are_refused_with_the_remedy(tmp_path):
    with pytest.raises(InputError, match=r"not the positions of their nodes.*out geom"):
        read_map(write_map(tmp_path, nodes={}))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"elements": [], "remark": "runtime error: Query timed out"}', "incomplete"),
        ('{"elements": [{"type": "way", "id"', "truncated"),
        ('{"elements": [7]}', "damaged"),
    ],
)
def test_faulty_json_is_refused(tmp_path, text, message):
    (tmp_path / "export.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_map(tmp_path / "export.json")
