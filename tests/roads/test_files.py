"""Map files in every form, damaged ones, the limits, and the cache."""

import bz2
import gzip
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import osmium
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from arp.errors import InputError
from arp.roads.maps import extract, formats
from arp.roads.maps.loading import cache_entry, read_cached, read_map
from tests.roads.maps import BLOCK_NODES, BLOCK_WAYS, lonlat, minutes, write_map, write_osm

SPOTS = [(1.5, 1), (0.5, 1)]
EXPECTED = [[0, 1], [7, 0]]
EXTRACTS = ["osm", "osm.gz", "osm.bz2", "osm.pbf"]


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("AMBROUTE_CACHE", str(tmp_path / "cache"))


def block_as(folder, form):
    xml, path = write_map(folder), folder / f"block.{form}"
    if form == "osm.pbf":
        with osmium.SimpleWriter(path, overwrite=True) as writer:
            osmium.apply(xml, writer)
    elif form == "graphml":
        graph = nx.cycle_graph(BLOCK_NODES)
        for node, spot in BLOCK_NODES.items():
            graph.add_node(node, **dict(zip("xy", lonlat(*spot), strict=True)))
        nx.write_graphml(graph, path)
    else:
        pack = {"osm": bytes, "osm.gz": gzip.compress, "osm.bz2": bz2.compress}[form]
        path.write_bytes(pack(xml.read_bytes()))
    return path


@pytest.mark.parametrize("form", EXTRACTS)
def test_each_form_is_known_by_its_content(tmp_path, form):
    path = block_as(tmp_path, form).rename(tmp_path / "Peñón export")
    assert_allclose(minutes(SPOTS, roads=path), EXPECTED, atol=1e-3)


@pytest.fixture
def narrow_paths(monkeypatch):
    """As on Windows, where libosmium cannot open a path with letters outside the code page."""

    class File(osmium.io.File):
        def __init__(self, path, format_):
            super().__init__(str(path).encode("ascii", "replace").decode(), format_)

    monkeypatch.setattr(osmium.io, "File", File)


@pytest.mark.usefixtures("narrow_paths")
@pytest.mark.parametrize("name", ["Łódź", "Київ", "Hà Nội"])
@pytest.mark.parametrize("form", [*EXTRACTS, "from JOSM"])
@pytest.mark.windows
def test_a_folder_may_have_any_name(tmp_path, monkeypatch, name, form):
    (folder := tmp_path / name).mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(folder))  # as under a home folder of that name
    if form in EXTRACTS:
        path = block_as(tmp_path, form)
    else:  # which is written out again as a plain extract
        path = write_map(tmp_path, extra=['<node id="9" action="delete" lat="0" lon="0"/>'])
    before = Path.cwd()
    assert_allclose(minutes(SPOTS, roads=path.rename(folder / path.name)), EXPECTED, atol=1e-3)
    assert Path.cwd() == before


def test_ways_may_come_before_nodes_in_no_order(tmp_path):
    path = write_map(tmp_path)
    write_osm(path, path.read_text("utf-8").splitlines()[2:-1][::-1])
    assert_allclose(minutes(SPOTS, roads=path), EXPECTED, atol=1e-3)


def test_a_road_drawn_in_an_editor_counts(tmp_path):
    ways = BLOCK_WAYS | {-1: ([4, -5, 3], {"maxspeed": "60"})}
    path = write_map(tmp_path, BLOCK_NODES | {-5: (1, 1)}, ways)
    assert minutes([(0, 1), (2, 1)], roads=path)[0, 1] == pytest.approx(2, abs=1e-3)


def test_a_clipped_way_is_not_joined_across_its_gap(tmp_path):
    path = write_map(tmp_path, ways={11: ([98, 1, 2, 99, 3, 4], {}), 14: ([4, 1], {})})
    assert minutes([(2, 0), (2, 1)], roads=path)[0, 1] == pytest.approx(10, abs=1e-3)


@pytest.mark.slow
def test_every_real_extract_loads(shared):
    sizes = [len(read_map(path).ends) for path in (shared / "roads").iterdir()]
    assert min(sizes) > 1000


@pytest.mark.parametrize("keep", [0, 0.5, 0.97])
@pytest.mark.parametrize("form", [*EXTRACTS, "graphml"])
def test_a_truncated_map_is_refused(tmp_path, form, keep):
    path = block_as(tmp_path, form)
    whole = path.read_bytes()
    path.write_bytes(whole[: int(len(whole) * keep)])
    with pytest.raises(InputError, match=f"{path.name}: The map is truncated"):
        read_map(path)


@settings(max_examples=50, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from([*EXTRACTS, "graphml"]), st.floats(0, 0.999), st.binary(max_size=3))
def test_a_corrupt_map_gives_roads_or_an_input_error(tmp_path, form, where, junk):
    path = block_as(tmp_path, form)
    whole = path.read_bytes()
    at = int(where * len(whole))
    path.write_bytes(whole[:at] + junk + whole[at + 1 :])
    try:
        outcome = np.isfinite(read_map(path).length_m).all()
    except InputError as error:
        outcome = path.name in str(error)
    assert outcome


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"id,lat,lon\n1,2,3\n", "not a road map. Give"),
        (b"<!DOCTYPE html><html>Not found</html>", "but a web page"),
        (b'{"type": "FeatureCollection"}', "but JSON"),
        (b"PK\x03\x04", "zip"),
        (b'<osmChange version="0.6"/>', "but a list of changes"),
        (gzip.compress(b"id,lat,lon", mtime=0), "holds no OpenStreetMap XML"),
        (b'<osm version="0.6"/>', "no road that an ambulance can drive"),
    ],
)
def test_a_file_of_the_wrong_kind_is_refused(tmp_path, content, message):
    (tmp_path / "city.osm.pbf").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_map(tmp_path / "city.osm.pbf")


@pytest.mark.parametrize("name", ["absent.osm", "."])
def test_a_missing_map_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="no such map file"):
        read_map(tmp_path / name)


@pytest.mark.parametrize(
    ("limit", "value", "form", "message"),
    [
        ("MAX_FILE_BYTES", 100, "osm", "The map file is over"),
        ("MAX_GRAPHML_BYTES", 100, "graphml", "The GraphML file is over"),
        *(("MAX_UNPACKED_BYTES", 100, form, "Decompressed") for form in EXTRACTS[1:]),
        *(("MAX_ROAD_NODES", 3, form, "over 3 road nodes") for form in ("osm", "graphml")),
    ],
)
def test_a_map_beyond_a_limit_is_refused(tmp_path, monkeypatch, limit, value, form, message):
    monkeypatch.setattr(formats, limit, value)
    with pytest.raises(InputError, match=message):
        read_map(block_as(tmp_path, form))


def test_the_cache_goes_by_content(tmp_path, monkeypatch):
    path = write_map(tmp_path)
    assert len(read_map(path).ends) == 4
    write_map(tmp_path, ways={11: BLOCK_WAYS[11]})
    assert len(read_map(path).ends) == 1
    monkeypatch.delattr(extract, "read_extract")
    moved = write_map(tmp_path).rename(tmp_path / "moved.osm")
    assert_allclose(minutes(SPOTS, roads=moved), EXPECTED, atol=1e-3)


def flip_a_coordinate(entry):
    whole = bytearray(entry.read_bytes())
    whole[whole.index(np.float64(30).tobytes()) + 5] ^= 1
    entry.write_bytes(whole)


@pytest.mark.parametrize(
    "damage",
    [
        lambda entry: entry.write_bytes(b""),
        lambda entry: entry.write_bytes(entry.read_bytes()[:500]),
        lambda entry: zipfile.ZipFile(entry, "w").close(),
        lambda entry: np.savez(entry, records=np.array([{"a": "pickle"}])),
        flip_a_coordinate,
    ],
)
def test_a_damaged_cache_is_rebuilt(tmp_path, damage):
    path = write_map(tmp_path)
    read_map(path)
    damage(cache_entry(path))
    assert read_cached(cache_entry(path)) is None
    assert_allclose(minutes(SPOTS, roads=path), EXPECTED, atol=1e-3)
    assert read_cached(cache_entry(path)) is not None


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path):
    (tmp_path / "cache").write_text("a file, where the folder should be")
    assert_allclose(minutes(SPOTS, roads=write_map(tmp_path)), EXPECTED, atol=1e-3)


@pytest.mark.slow
def test_two_runs_can_share_a_cache(tmp_path):
    path = write_map(tmp_path)
    script = """
import sys, pathlib
from arp.roads.maps.loading import cache_entry, read_cached, read_map, write_cached
path = pathlib.Path(sys.argv[1])
network, entry = read_map(path), cache_entry(path)
for _ in range(150):
    write_cached(entry, network)
    assert len(read_cached(entry).ends) == 4
"""
    env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    runs = [subprocess.Popen([sys.executable, "-c", script, path], env=env) for _ in range(2)]
    assert [run.wait() for run in runs] == [0, 0]
    assert list((tmp_path / "cache" / "roads").iterdir()) == [cache_entry(path)]
