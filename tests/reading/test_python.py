"""Scenarios made from Python objects, their digests and their shortages."""

import io
import math
import pickle
from dataclasses import replace
from zoneinfo import ZoneInfo

import networkx as nx
import pandas as pd
import pytest

from arp.errors import InputError
from arp.reading.loading import make_scenario
from arp.roads.maps.speeds import DEFAULT_KPH
from arp.scenario import digest, shortages
from arp.scenario.travel import ROAD_CLASSES, RoadChange
from tests.builders import ambulance, casualty, hospital, scenario_of
from tests.reading.incident import START, TABLES, load

MATRIX = "from,C1,A1\nC1,0,4.5\nA1,,0\n"
ONE_EACH = {"casualties": [{"id": "C1", "triage": "green"}], "ambulances": [{"id": "A1"}]}


def frame(text, **options):
    return pd.read_csv(io.StringIO(text), keep_default_na=False, na_values=[""], **options)


def with_points(table):
    import geopandas

    points = geopandas.points_from_xy(table.lon, table.lat, crs=4326)
    return geopandas.GeoDataFrame(table.drop(columns=["lat", "lon"]), geometry=points)


def with_timestamps(table):
    if "reported" not in table:
        return table
    return table.assign(reported=START + pd.to_timedelta(table.reported, unit="min"))


FORMS = {
    "plain": lambda table: table,
    "nullable": lambda table: table.convert_dtypes(),
    "indexed": lambda table: table.set_index("id"),
    "dicts": lambda table: table.to_dict("records"),
    "timestamps": with_timestamps,
    "points": with_points,
}


@pytest.mark.parametrize("form", FORMS)
def test_dataframes_give_the_same_scenario_as_files(tmp_path, form):
    clean = load(tmp_path)
    tables = {name: FORMS[form](frame(text)) for name, text in TABLES.items()}
    made = make_scenario(**tables, roads=tmp_path / "city.osm", start=START, name="Bahía")
    assert (made, made.warnings, made.inputs) == (clean, (), (tmp_path / "city.osm",))
    assert pickle.loads(pickle.dumps(made)) == clean


@pytest.mark.parametrize("index_col", [0, None])
def test_a_matrix_as_a_dataframe(index_col):
    matrix = make_scenario(**ONE_EACH, matrix=frame(MATRIX, index_col=index_col)).travel.matrix
    assert (matrix.sites, matrix.minutes.tolist()) == (("C1", "A1"), [[0, 4.5], [math.inf, 0]])


def test_python_objects_are_checked_as_files_are():
    with pytest.raises(InputError) as error:
        make_scenario(
            casualties=frame("id,lat,lon,triage\nC1,1,2,red\nC2,1,2,pink"),
            ambulances=42,
            roads=nx.MultiDiGraph(),
            triage={"red": {"wieght": 1}},
        )
    assert [str(problem).split(". ")[0] for problem in error.value.problems] == [
        "ambulances = '42' is not a table",
        "triage.red.wieght is not a known key",
        "casualties, row 2, column triage: 'pink' is not a triage class",
    ]


def test_minutes_are_real_ones_when_the_clocks_change():
    start = pd.Timestamp("2026-03-29 01:30", tz=ZoneInfo("Europe/Madrid"))
    people = [{"id": "C1", "triage": "red", "reported": start + pd.Timedelta(minutes=45)}]
    made = make_scenario(**ONE_EACH | {"casualties": people}, matrix=frame(MATRIX), start=start)
    assert made.casualties[0].reported == 45


def test_empty_tables_make_an_empty_scenario():
    made = make_scenario(casualties=pd.DataFrame(), ambulances=[], place="Coquimbo")
    assert (made.casualties, made.ambulances, shortages(made)) == ((), (), [])


def test_every_road_class_can_be_given_a_speed():
    assert set(ROAD_CLASSES) == set(DEFAULT_KPH)


def test_the_digest_follows_what_decides_a_plan(tmp_path):
    base = load(tmp_path)
    first, *rest = base.casualties
    (tmp_path / "other.osm").write_text("<osm></osm>")

    def travel(**fields):
        return replace(base, travel=replace(base.travel, **fields))

    different = [
        base,
        replace(base, casualties=(replace(first, reported=6), *rest)),
        replace(base, casualties=(replace(first, needs=frozenset()), *rest)),
        replace(base, ambulances=base.ambulances[:1]),
        replace(base, hospitals=(replace(base.hospitals[0], bays=1), base.hospitals[1])),
        replace(base, triage={**base.triage, "red": replace(base.triage["red"], weight=9)}),
        replace(base, objective="latest-time"),
        travel(roads=tmp_path / "other.osm"),
        travel(closures=(RoadChange(street="A"),)),
        travel(slowdowns=(RoadChange(street="A", factor=2),)),
        travel(speeds_kph={"residential": 20}),
    ]
    assert len(set(map(digest, different))) == len(different)
    renamed = replace(first, name="Pier", extra={}, reported=5)
    assert digest(replace(base, name="Other", casualties=(renamed, *rest))) == digest(base)


def test_the_digest_of_a_graph_ignores_the_order_it_was_built_in():
    def of(*edges):
        graph = nx.MultiDiGraph([(u, v, {"length": m, "name": names}) for u, v, m, names in edges])
        return digest(make_scenario(casualties=[], ambulances=[], roads=graph))

    same = of((1, 2, 5, ["a", "b"]), (2, 3, 6, "c"))
    assert same == of((2, 3, 6.0, "c"), (1, 2, 5, ["b", "a"]))
    assert same != of((1, 2, 5, ["a", "b"]), (3, 2, 6, "c"))


BURNS, ALS = frozenset(["burns"]), frozenset(["als"])
TWO = [casualty("C1", needs=BURNS, crew=ALS, supplies=2), casualty("C2", reported=50, supplies=2)]
UNIT, WARD = ambulance("A", skills=ALS, supplies=4), hospital("H", capabilities=BURNS, beds=2)


@pytest.mark.parametrize(
    ("fleet", "wards", "warning"),
    [
        ([], [WARD], "there is no ambulance for 2 casualties (C1, C2)"),
        ([UNIT], [], "there is no hospital for 2 casualties"),
        ([UNIT], [replace(WARD, beds=1)], "too few beds: 1 for 2 casualties"),
        ([UNIT], [replace(WARD, beds=0), hospital("G")], "that offer burns: 0 for 1 casualty"),
        ([UNIT], [hospital("G", capabilities=frozenset(["burn"]))], "Did you mean 'burn'"),
        ([ambulance("B")], [WARD], "no crew has als, asked for by 1 casualty (C1)"),
        ([replace(UNIT, supplies=3)], [WARD], "carry 3, and 4 are needed"),
        ([replace(UNIT, until=55)], [WARD], "ends too early for 1 casualty (C2)"),
        ([replace(UNIT, capacity=0), ambulance("B")], [WARD], "room to carry 1 casualty (C1)"),
    ],
)
def test_a_shortage_is_named(fleet, wards, warning):
    (problem,) = shortages(scenario_of(TWO, fleet, wards))
    assert warning in str(problem)


def test_just_enough_is_no_shortage():
    others = [
        casualty("C3", "black", crew=BURNS, transport=True),
        casualty("C4", "green", needs=ALS),
    ]
    assert shortages(scenario_of(TWO + others, [UNIT], [WARD])) == []
