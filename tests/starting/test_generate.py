import numpy as np
import pytest
import shapely

import arp
from arp.roads import travel_times
from arp.roads.geometry import distance_m
from tests.builders import random_scenario
from tests.roads.maps import lonlat, write_map


def latlon(x, y):
    return lonlat(x, y)[::-1]


@pytest.fixture
def block(tmp_path):
    def scenario(casualties=(), **options):
        unit = dict(zip(("lat", "lon"), latlon(0, 0.5), strict=True))
        return arp.make_scenario(
            casualties=casualties if len(casualties) else [],
            ambulances=[unit],
            roads=write_map(tmp_path),
            **options,
        )

    return scenario


def test_a_seed_repeats_and_the_mix_moves_nobody(block):
    table = arp.generate(block(), seed=4)
    assert table.equals(arp.generate(block(), seed=4))
    assert not table["lon"].equals(arp.generate(block(), seed=5)["lon"])
    assert table["lon"].equals(arp.generate(block(), seed=4, mix={"red": 1})["lon"])


def test_the_mix_tags_and_report_times_are_as_asked(block):
    table = arp.generate(
        block(),
        casualties=100,
        mix={"P1": 1, "yellow": 1, "green": 3},
        needs={"burns": 0.25, "neuro": 0.001},
        crew={"als": 1},
        reported_within_min=30,
    )
    people = block(table).casualties
    assert table["triage"].value_counts().to_dict() == {"red": 20, "yellow": 20, "green": 60}
    assert [sum(tag in p.needs for p in people) for tag in ("burns", "neuro")] == [10, 1]
    assert all(bool(p.crew) == p.transport for p in people)
    assert 0 <= table["reported"].min() < 5 < 25 < table["reported"].max() <= 30


def test_sites_share_the_casualties_evenly(block):
    table = arp.generate(block(), casualties=7, at=[latlon(1, 0.1), latlon(2, 0.5)])
    assert table["name"].tolist() == ["South St"] * 4 + ["East St"] * 3
    assert table.loc[0, "lat"] == 0
    assert arp.generate(block(), casualties=9, sites=3).value_counts(["lat", "lon"]).eq(3).all()


def test_a_radius_holds_them_all_and_is_filled(block):
    table = arp.generate(block(), casualties=200, at=[latlon(1, 0.1)], radius_m=300)
    metres = distance_m(table[["lon", "lat"]].to_numpy(), np.array(lonlat(1, 0.1)))
    assert 250 < metres.max() <= 300


def test_a_polygon_holds_them_all(block, tmp_path):
    area = shapely.box(*lonlat(1.5, -1), *lonlat(3, 0.5))
    (tmp_path / "area.geojson").write_text(shapely.to_geojson(area))
    table = arp.generate(block(), area=tmp_path / "area.geojson")
    assert shapely.contains_xy(area, table["lon"], table["lat"]).all()
    assert set(table["name"]) == {"South St", "East St"}


def test_nobody_is_put_beyond_a_closure(block):
    lat, lon = latlon(0.4, 0)  # what lies beyond is longer than the ambulance's own side
    closures = [{"near": {"lat": lat, "lon": lon, "radius_m": 100}}, {"street": "North St"}]
    table = arp.generate(block(closures=closures), casualties=200)
    assert np.isfinite(travel_times(block(table, closures=closures)).minutes).all()


def test_a_site_far_from_the_road_is_named(block):
    with pytest.warns(arp.InputWarning, match="Site 1 is 600 m from"):
        arp.generate(block(), at=[latlon(1, -0.6)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"casualties": 10**9}, "from 1 to"),
        ({"casualties": 0}, "from 1 to"),
        ({"seed": -1}, "seed"),
        ({"mix": {"purple": 1}}, "purple"),
        ({"mix": {"red": 0}}, "at least one"),
        ({"mix": {"red": float("nan")}}, "weights"),
        ({"needs": {"burns": 10}}, "from 0 to 1"),
        ({"reported_within_min": -1}, "Report times"),
        ({"sites": 0}, "number of sites"),
        ({"sites": 2, "at": [latlon(0, 0)]}, "not both"),
        ({"at": latlon(0, 0)}, "list of"),
        ({"at": [lonlat(1, 0)]}, "Site 1 .* swapped"),
        ({"radius_m": 0}, "radius"),
        ({"at": [latlon(1, 0.5)], "radius_m": 50}, "No open road"),
        ({"area": shapely.box(0, 0, 1, 1)}, "No open road"),
    ],
)
def test_an_impossible_request_says_why(block, options, message):
    with pytest.raises(arp.InputError, match=message):
        arp.generate(block(), **options)


def test_a_matrix_has_no_roads_to_put_them_on():
    with pytest.raises(arp.InputError, match="has a matrix"):
        arp.generate(random_scenario(1))


def test_people_on_one_spot_agree_on_landing(block):
    table = arp.generate(block(), casualties=40, sites=4, landing=0.25)
    assert sorted(table.groupby("lon")["landing"].unique().map("".join)) == ["no"] * 3 + ["yes"]
    with pytest.raises(arp.InputError, match="landing must be from 0 to 1"):
        arp.generate(block(), landing=30)


def test_nobody_is_put_in_a_tunnel(tmp_path):
    path = write_map(tmp_path, ways={11: ([1, 2], {"tunnel": "yes"}), 14: ([4, 1], {"name": "Up"})})
    scenario = arp.make_scenario(casualties=[], ambulances=[], roads=path)
    assert set(arp.generate(scenario)["name"]) == {"Up"}
    with pytest.warns(arp.InputWarning, match="1,000 m from the road"):
        assert set(arp.generate(scenario, at=[latlon(1, 0)])["name"]) == {"Up"}
    around = shapely.box(*lonlat(0.5, -1), *lonlat(1.5, 1))
    for options in ({"area": around}, {"at": [latlon(1, 0)], "radius_m": 100}):
        with pytest.raises(arp.InputError, match="only open roads there are tunnels"):
            arp.generate(scenario, **options)
