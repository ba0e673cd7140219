import re
import shutil
import socket
import ssl
import subprocess

import numpy as np
import osmnx as ox
import pytest
from numpy.testing import assert_allclose

import arp
from arp.errors import InputError
from arp.roads.maps.facilities import find_facilities
from arp.roads.maps.loading import load_network, place_extract, read_map
from arp.scenario.digests import digest
from arp.scenario.travel import Extent, RoadChange
from tests.roads import stand_in
from tests.roads.maps import EAST, KM, minutes
from tests.roads.stand_in import match, node

server = stand_in.server
SPOTS = [(1.5, 1), (0.5, 1)]
EXPECTED = [[0, 1], [7, 0]]


def test_a_place_is_downloaded_once_and_obeys_the_same_rules(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = dict(vars(ox.settings))
    assert_allclose(minutes(SPOTS, place="Blockton"), EXPECTED, atol=1e-3)
    asked = server.requests
    slowed = minutes(SPOTS, place="blockton ", slowdowns=(RoadChange(osm_way=13, factor=2),))
    assert_allclose(slowed, [[0, 2], [8, 0]], atol=1e-3)
    assert server.requests == asked
    assert vars(ox.settings) == before
    assert [path.name for path in tmp_path.iterdir()] == ["cache"]


def test_the_download_keeps_hospitals_and_stations(server):
    found = find_facilities(place_extract("Blockton"))
    assert [(f.kind, f.name, f.emergency) for f in found] == [
        ("hospital", "Block General", "yes"),
        ("station", "East Station", ""),
    ]


def test_a_place_may_have_no_hospital(server):
    server.facilities = []
    assert find_facilities(place_extract("Blockton")) == []


def test_a_damaged_download_is_fetched_again(server):
    path = place_extract("Blockton")
    path.write_bytes(path.read_bytes()[:-20])
    assert_allclose(minutes(SPOTS, place="Blockton"), EXPECTED, atol=1e-3)


def test_the_download_brings_barriers_and_turn_restrictions(server):
    members = [("way", 11, "from"), ("node", 2, "via"), ("way", 12, "to")]
    banned = {
        "type": "relation",
        "id": 1,
        "members": [dict(zip(("type", "ref", "role"), one, strict=True)) for one in members],
        "tags": {"type": "restriction", "restriction": "no_left_turn"},
    }
    server.roads = [node(4, (0, 1), barrier="block"), banned]
    server.roads += [one for one in stand_in.ROADS if one["id"] != 4]
    network = read_map(place_extract("Blockton"))
    assert [(r.kind, list(r.osm_ways)) for r in network.restrictions] == [
        ("no_left_turn", [11, 12])
    ]
    assert len(network.lonlat) == 5  # one on each side of the block


PAGE = "<html><body><p><strong>Error</strong>: runtime error: the server is too busy </p></html>"
GAVE_UP = '{"elements": [], "remark": "runtime error: Query timed out"}'


@pytest.mark.parametrize(
    ("place", "fault", "message"),
    [
        ("Nowhere", {}, "no area of that name"),
        ("Blockton", {"matches": [match("B", (0, 0), (0, 0, 200, 200))]}, "the limit is 20,000"),
        ("Blockton", {"matches": [{"lat": "north"}]}, "answer is faulty"),
        ("Blockton", {"matches": {"error": "no"}}, "no list of places"),
        ("Blockton", {"roads": []}, "no roads"),
        ("Blockton", {"faults": {1: (PAGE, 429)}}, "answered 429"),
        ("Blockton", {"faults": {1: ("", 403)}}, "refuses to serve you: 403 Forbidden. To use"),
        ("Blockton", {"faults": dict.fromkeys(range(2, 9), (PAGE, 504))}, "answered 504"),
        *(("Blockton", {"faults": {k: (PAGE,)}}, "the server is too busy") for k in (1, 2)),
        *(("Blockton", {"faults": {k: (GAVE_UP,)}}, "the whole map") for k in (1, 2)),
        ("Blockton", {"faults": {2: ('{"elements": [{"ty',)}}, "other than data"),
        ("Blockton", {"faults": {2: ("{}",)}}, "is no map"),
        ("Blockton", {"faults": {2: ('{"elements": [{}]}',)}}, "answer is faulty"),
    ],
)
def test_a_failed_download_says_why_and_is_not_cached(server, tmp_path, place, fault, message):
    vars(server).update(fault)
    with pytest.raises(InputError, match=f"{message}.*Use an OpenStreetMap extract"):
        place_extract(place)
    assert not list(tmp_path.glob("cache/places/*"))


def test_a_server_that_our_own_queries_made_busy_is_waited_for(server):
    server.faults = {2: (PAGE, 429)}
    assert len(find_facilities(place_extract("Blockton"))) == 2


@pytest.mark.parametrize(
    "page",
    [
        ("Connected as: 1\nCurrent time: 0\nAnnounced endpoint: none\nRate limit: 0\nCurrently",),
        ("Not found", 404),
    ],
)
def test_a_private_server_needs_no_slots_and_no_status_page(server, page):
    server.status_page = page
    assert_allclose(minutes(SPOTS, place="Blockton"), EXPECTED, atol=1e-3)
    assert server.requests == 4


def test_a_silent_server_is_given_up_on(server, monkeypatch):
    monkeypatch.setattr("arp.roads.maps.servers.ANSWER_S", 0.5)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}"
        monkeypatch.setattr(ox.settings, "overpass_url", url)
        with pytest.raises(InputError, match="was silent"):
            place_extract("0, 30.01")


def test_every_request_names_ambroute(server):
    place_extract("Blockton")
    assert [agent.partition("/")[0] for agent in server.agents] == ["ambroute"]


def asked_rings(server):
    texts = {re.search(r'poly:"(.*?)"', query)[1] for query in server.queries}
    return [np.array(text.split(), dtype=float).reshape(-1, 2)[:, ::-1] for text in texts]


def asked_km(server):
    """West, south, east and north of all that was asked for."""
    corners = (np.vstack(asked_rings(server)) - (EAST, 0)) / KM
    return pytest.approx([*corners.min(axis=0), *corners.max(axis=0)], abs=0.05)


@pytest.mark.parametrize(
    ("place", "keys", "box"),
    [
        ("Blockton", {}, [-3, -3, 5, 4]),
        ("Blockton", {"margin_m": 0}, [-1, -1, 3, 2]),
        ("Blockton", {"radius_m": 3000}, [-2, -2.5, 4, 3.5]),
        ("Blockton", {"radius_m": 40_000}, [-39, -39.5, 41, 40.5]),
        ("0.0, 30.0", {}, [-5, -5, 5, 5]),
    ],
)
def test_a_margin_or_a_radius_sets_what_is_asked_for(server, place, keys, box):
    load_network(arp.make_scenario(casualties=[], ambulances=[], place=place, **keys).travel)
    assert box == asked_km(server)


def test_another_extent_is_another_download_and_another_scenario(server):
    assert place_extract("Blockton") != place_extract("Blockton", Extent(margin_m=0))
    tables = {"casualties": [], "ambulances": [], "place": "Blockton"}
    assert digest(arp.make_scenario(**tables)) != digest(arp.make_scenario(**tables, margin_m=0))
    with pytest.raises(InputError, match="gives margin_m and radius_m"):
        arp.make_scenario(**tables, margin_m=1, radius_m=1)


def test_no_query_crosses_the_antimeridian(server):
    place_extract("-16.8, 179.99")
    west, east = sorted(asked_rings(server), key=lambda ring: ring[0, 0])
    assert (west[:, 0].min(), east[:, 0].max()) == (-180, 180)
    assert np.ptp(west[:, 0]) + np.ptp(east[:, 0]) < 0.1


def test_a_town_with_no_outline_stays_where_it_is_and_is_named(server, capsys):
    abroad = match("Blockton, Abroad", (5000, 0), (4999, -1, 5001, 1))
    server.matches = [match("Blockton, Equatoria", (1, 0)), abroad]
    for _ in ("downloaded", "from the cache"):
        place_extract("Blockton")
        said = capsys.readouterr().err
        assert re.search(
            "found Blockton, Equatoria.*5 km around.*not taken: Blockton, Abroad", said
        )
    assert asked_km(server) == [-4, -5, 6, 5]


def test_a_town_takes_its_own_boundary_from_a_later_match(server):
    server.matches = [match("Blockton, Equatoria", (1, 0)), *server.matches]
    place_extract("Blockton")
    assert asked_km(server) == [-3, -3, 5, 4]


@pytest.mark.parametrize("setting", ["nominatim_url", "overpass_url"])
def test_offline_it_says_to_use_an_extract(server, monkeypatch, setting):
    with socket.create_server(("127.0.0.1", 0)) as closed:
        monkeypatch.setattr(ox.settings, setting, f"http://127.0.0.1:{closed.getsockname()[1]}")
    with pytest.raises(InputError, match=r"offline\? Use an OpenStreetMap extract"):
        place_extract("Blockton")


def test_the_environment_names_the_servers(server, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as closed:
        for setting in ("nominatim_url", "overpass_url"):
            monkeypatch.setattr(ox.settings, setting, f"http://127.0.0.1:{closed.getsockname()[1]}")
    monkeypatch.setenv("AMBROUTE_NOMINATIM_URL", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("AMBROUTE_OVERPASS_URL", f"http://127.0.0.1:{server.server_port}/api/")
    assert_allclose(minutes(SPOTS, place="Blockton"), EXPECTED, atol=1e-3)


def test_a_refresh_replaces_the_download_unless_it_fails(server, tmp_path):
    assert len(read_map(place_extract("Blockton")).ways) == 4
    server.roads = [one for one in stand_in.ROADS if one["id"] != 12]
    server.faults = {3: (PAGE, 500)}
    with pytest.raises(InputError, match="answered 500"):
        arp.init(tmp_path / "new", place="Blockton", refresh=True)
    assert len(read_map(place_extract("Blockton")).ways) == 4
    arp.init(tmp_path / "new", place="Blockton", refresh=True)
    assert len(read_map(place_extract("Blockton")).ways) == 3


@pytest.mark.windows
def test_a_download_can_be_kept_in_a_folder_of_any_name(server, tmp_path, monkeypatch):
    monkeypatch.setenv("AMBROUTE_CACHE", str(tmp_path / "Київ!"))
    assert_allclose(minutes(SPOTS, place="Blockton"), EXPECTED, atol=1e-3)


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_a_certificate_that_is_not_trusted_is_called_so(server, tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=stand-in -addext"
    files = ["subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), *files], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    monkeypatch.setenv("AMBROUTE_NOMINATIM_URL", f"https://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("AMBROUTE_OVERPASS_URL", f"https://127.0.0.1:{server.server_port}")
    with pytest.raises(InputError, match=r"certificate is not trusted.*REQUESTS_CA_BUNDLE"):
        place_extract("Blockton")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
    assert len(read_map(place_extract("Blockton")).ways) == 4
