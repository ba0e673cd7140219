import json
import shutil

import geopandas
import pyogrio
import pytest
import shapely
from numpy.testing import assert_allclose

import arp
from arp.errors import InputError
from arp.roads.maps.loading import load_network, read_map
from arp.roads.network import components
from arp.scenario.digests import digest
from arp.scenario.travel import Centrelines
from tests.roads.maps import BLOCK_NODES, BLOCK_WAYS, lonlat, minutes, node_xml, write_map

pytestmark = pytest.mark.filterwarnings("error::arp.errors.InputWarning")

SPOTS = [(1.5, 1), (0.5, 1)]
EXPECTED = [[0, 1], [7, 0]]
BLOCK = [[BLOCK_NODES[node] for node in nodes] for nodes, _ in BLOCK_WAYS.values()]
AS_TAGS = {"maxspeed": [60, None, 60, None], "oneway": ["no", None, "yes", None]}


def write(path, lines=BLOCK, *, crs=4326, layer=None, **columns):
    shapes = [shapely.LineString([lonlat(*spot) for spot in line]) for line in lines]
    geopandas.GeoDataFrame(columns, geometry=shapes, crs=4326).to_crs(crs).to_file(
        path, layer=layer
    )
    return path


def travel_of(path, **centrelines):
    return arp.make_scenario(
        casualties=[], ambulances=[], roads=path, centrelines=centrelines
    ).travel


def parts(path, **settings):
    network = read_map(path, Centrelines(**settings))
    return len(set(components(network, "weak")[network.ends[:, 0]]))


@pytest.mark.parametrize("crs", [4326, 32736])
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_each_form_is_read_with_no_settings(tmp_path, suffix, crs):
    path = write(tmp_path / f"streets.{suffix}", crs=crs, **AS_TAGS)
    assert_allclose(minutes(SPOTS, roads=path), EXPECTED, atol=1e-3)


def test_a_zipped_shapefile(tmp_path):
    (tmp_path / "in" / "data").mkdir(parents=True)
    write(tmp_path / "in" / "data" / "streets.shp", **AS_TAGS)
    for root in ("in", "in/data"):
        path = tmp_path / shutil.make_archive(tmp_path / "streets", "zip", tmp_path / root)
        assert_allclose(minutes(SPOTS, roads=path), EXPECTED, atol=1e-3)


def test_a_citys_own_columns_are_mapped(tmp_path):
    columns = {"ST": list("ABCD"), "FC": [1, 2, 2, 9], "LIM": [25, 0, -1, 25], "DIR": list("WATW")}
    travel = travel_of(
        write(tmp_path / "streets.gpkg", **columns),
        name="st",
        road_class="FC",
        classes={"1": "Primary", "2": "service", "9": "closed"},
        speed="LIM",
        speed_unit="mph",
        oneway="DIR",
        directions={"W": "forward", "A": "backward", "T": "both"},
    )
    assert [
        (w.name, w.highway, w.forward_kph, w.backward_kph) for w in load_network(travel).ways
    ] == [
        ("A", "primary", pytest.approx(40.23, abs=0.01), 0),
        ("B", "service", 0, None),
        ("C", "service", None, None),
    ]


@pytest.mark.parametrize("codes", [["FT", "TF", "TW", ""], ["F", "T", "B", "B"], [1, -1, 0, None]])
def test_the_usual_one_way_codes(tmp_path, codes):
    ways = read_map(write(tmp_path / "streets.gpkg", ONE_WAY=codes)).ways
    speeds = [(way.forward_kph, way.backward_kph) for way in ways]
    assert speeds == [(None, 0), (0, None), (None, None), (None, None)]


def test_an_export_from_openstreetmap_keeps_its_meaning(tmp_path):
    columns = {
        "highway": ["primary", None, "steps", "primary"],
        "osm_id": ["11", "12", "13", "14"],
        "bridge": ["F", "F", "F", "T"],
        "smoothness": [None, None, None, "impassable"],
    }
    [way] = read_map(write(tmp_path / "streets.gpkg", **columns)).ways
    assert (way.osm_ids, way.level) == ((11,), 0)


def test_usual_names_that_a_shapefile_cuts_short_are_known(tmp_path):
    path = write(tmp_path / "streets.shp", STREET_NAM=list("ABCD"), POSTED_SPE=[40] * 4)
    way = load_network(travel_of(path, speed_unit="kph")).ways[0]
    assert (way.name, way.forward_kph) == ("A", 40)


def test_a_citys_columns_are_not_taken_for_tags(tmp_path):
    columns = {"EMERGENCY": ["no"] * 4, "CONSTRUCTION": ["Asphalt"] * 4, "BRIDGE": list("NNYN")}
    path = write(tmp_path / "streets.gpkg", HIGHWAY=["I-5", None, None, None], **columns)
    assert [way.level for way in read_map(path).ways] == [0, 0, 1, 0]


@pytest.mark.parametrize(
    ("columns", "question", "answer"),
    [
        ({"class": ["A", "A", "B", "primary"]}, 'on 3 lines: "A", "B"', {"road_class": ""}),
        ({"oneway": ["FT", "N", "", ""]}, 'on 1 line: "N"', {"directions": {"N": "closed"}}),
        ({"SPEED_LIMIT": [25, 25, 35, 25]}, "in km/h or in mph", {"speed_unit": "mph"}),
        ({"FLOW": ["FT", "TW", "TW", "TF"]}, 'oneway = "FLOW"', {"oneway": "FLOW"}),
        ({"DESIGN_SPEED": [50] * 4}, 'speed = "DESIGN_SPEED"', {"speed": ""}),
    ],
)
def test_what_the_columns_leave_open_is_asked(tmp_path, columns, question, answer):
    path = write(tmp_path / "streets.gpkg", **columns)
    with pytest.raises(InputError, match=question):
        minutes(SPOTS, roads=path)
    assert load_network(travel_of(path, **answer)).ways


@pytest.mark.parametrize("form", ["hstore", "json"])
def test_a_map_that_gdal_made_from_an_extract_gives_the_same_times(tmp_path, form):
    ways = BLOCK_WAYS | {
        15: ([1, 3], {"motor_vehicle": "no", "note": 'says "keep out", twice'}),
        16: ([2, 5, 4], {"maxspeed": "100"}),
        17: ([1, 3], {"highway": "via_ferrata"}),
    }
    extract = write_map(tmp_path, ways=ways, extra=[node_xml(5, 1, 0.5, {"barrier": "block"})])
    for layer in ("points", "lines", "multilinestrings"):
        features = pyogrio.read_dataframe(extract, layer=layer, TAGS_FORMAT=form.upper())
        if form == "json":  # which pyogrio has parsed, and would write as Python does
            features["other_tags"] = features["other_tags"].map(json.dumps, na_action="ignore")
        pyogrio.write_dataframe(features, tmp_path / "map.gpkg", layer=layer)
    assert_allclose(minutes(SPOTS, roads=tmp_path / "map.gpkg"), EXPECTED, atol=1e-3)


@pytest.mark.filterwarnings("ignore:(Column names longer|Normalized/laundered)")
@pytest.mark.parametrize(
    ("key", "value"),
    [("motor_vehicle", "no"), ("maxheight:physical", "2"), ("operational_status", "closed")],
)
def test_a_tag_whose_name_a_shapefile_cuts_short_counts(tmp_path, key, value):
    columns = {"highway": ["primary"] * 4, key: [value, None, None, None]}
    assert len(read_map(write(tmp_path / "streets.shp", **columns)).ways) == 3


@pytest.mark.parametrize(
    "columns",
    [{"other_tags": ['"lit"=>"yes","onew', None, None, None]}, {"motor_ve_1": ["no"] * 4}],
)
def test_tags_that_a_shapefile_has_lost_are_a_fault(tmp_path, columns):
    path = write(tmp_path / "streets.shp", highway=["primary"] * 4, **columns)
    with pytest.raises(InputError, match=r"cut short.*GeoPackage"):
        minutes(SPOTS, roads=path)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "zip"])
@pytest.mark.windows
def test_a_folder_may_have_any_name(tmp_path, suffix):
    (plain := tmp_path / "plain").mkdir()
    write(plain / f"streets.{suffix.replace('zip', 'shp')}", crs=32736, **AS_TAGS)
    shutil.move(shutil.make_archive(tmp_path / "streets", "zip", plain), plain)
    folder = plain.rename(tmp_path / "Urgent! Łódź, #1")
    assert_allclose(minutes(SPOTS, roads=folder / f"streets.{suffix}"), EXPECTED, atol=1e-3)


MAIN = [(0, 0), (9, 0)]


@pytest.mark.parametrize(
    ("side", "settings", "count"),
    [
        ([(1, 1), (1, 0)], {}, 1),  # ends in the middle of a segment
        ([(1, 1), (1, 0.0003)], {}, 1),  # 30 cm short
        ([(9, 1), (9.0002, 0.0002)], {}, 1),
        ([(1, 1), (1, 0.003)], {}, 2),
        ([(1, 1), (1, 0.003)], {"join_m": 5}, 1),
        ([(1, 1), (1, -1)], {}, 2),  # a bridge
    ],
)
def test_lines_meet_where_they_touch(tmp_path, side, settings, count):
    assert parts(write(tmp_path / "streets.gpkg", [MAIN, side]), **settings) == count


def test_lines_split_at_a_bridge_are_kept_apart_by_their_levels(tmp_path):
    lines = [[spot, (0, 0)] for spot in [(-5, 0), (5, 0), (0, 1), (0, -1)]]
    path = write(tmp_path / "streets.gpkg", lines, F_ZLEV=[0, 0, 0, 0], T_ZLEV=[0, 0, 1, 1])
    assert (parts(path), parts(path, from_level="", to_level="")) == (2, 1)


def test_lines_that_were_not_drawn_to_meet_are_a_fault_but_islands_are_not(tmp_path):
    islands = [[(0, y), (1, y)] for y in range(3)]
    assert load_network(travel_of(write(tmp_path / "islands.gpkg", islands))).ways
    with pytest.raises(InputError, match="only 42% of its streets"):
        load_network(
            travel_of(write(tmp_path / "grid.gpkg", [*islands, [(0.5, -0.1), (0.5, 2.1)]]))
        )


def test_of_several_layers_one_must_be_named(tmp_path):
    path = write(tmp_path / "city.gpkg", [MAIN], layer="rivers")
    write(path, layer="streets")
    with pytest.raises(InputError, match="several layers: rivers, streets"):
        read_map(path)
    with pytest.raises(InputError, match="Did you mean 'streets'"):
        read_map(path, Centrelines(layer="street"))
    assert len(read_map(path, Centrelines(layer="streets")).ends) == 4


@pytest.mark.parametrize("suffix", [".shx", ".dbf", ".prj"])
def test_a_shapefile_that_lacks_a_part_is_refused_by_its_name(tmp_path, suffix):
    path = write(tmp_path / "streets.shp", crs=32736, **AS_TAGS)
    path.with_suffix(suffix).unlink()
    with pytest.raises(InputError, match=f"no {suffix} file"):
        read_map(path)


def test_a_projection_file_in_another_encoding_is_refused(tmp_path):
    prj = write(tmp_path / "streets.shp", crs=32736).with_suffix(".prj")
    prj.write_bytes(prj.read_bytes().replace(b"UTM", b"\xd6TM").replace(b"33.0", b"33.1"))
    with pytest.raises(InputError, match="reference system cannot be read"):
        read_map(tmp_path / "streets.shp")


def test_a_missing_crs_can_be_stated(tmp_path):
    path = write(tmp_path / "streets.shp", crs=32736, **AS_TAGS)
    path.with_suffix(".prj").unlink()
    settings = travel_of(path, crs=32736).centrelines
    assert_allclose(minutes(SPOTS, roads=path, centrelines=settings), EXPECTED, atol=1e-3)


@pytest.mark.parametrize("name", ["streets.gpkg", "streets.shp", "streets.dbf", "streets.geojson"])
def test_a_truncated_file_is_refused(tmp_path, name):
    path = write(tmp_path / name.replace(".dbf", ".shp"), **AS_TAGS)
    whole = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(whole[: len(whole) * 3 // 4])
    with pytest.raises(InputError, match="truncated or damaged"):
        read_map(path)


def test_a_wrong_column_or_no_lines_are_refused(tmp_path):
    with pytest.raises(InputError, match=r'no column "maxsped" for speed. Did you mean .maxspeed'):
        read_map(write(tmp_path / "streets.gpkg", **AS_TAGS), Centrelines(speed="maxsped"))
    geopandas.GeoSeries([shapely.Point(1, 2)], crs=4326).to_file(tmp_path / "points.gpkg")
    with pytest.raises(InputError, match="holds no lines"):
        read_map(tmp_path / "points.gpkg")
    with pytest.raises(InputError, match="no road that an ambulance can drive"):
        read_map(write(tmp_path / "paths.gpkg", highway=["steps"] * 4))


def test_the_digest_covers_the_settings_and_a_shapefiles_table(tmp_path):
    def digest_of(**options):
        return digest(arp.make_scenario(casualties=[], ambulances=[], roads=path, **options))

    path = write(tmp_path / "streets.shp", maxspeed=[50] * 4)
    digests = {digest_of(), digest_of(centrelines={"speed_unit": "mph"})}
    write(path, maxspeed=[30] * 4)
    assert len(digests | {digest_of()}) == 3
