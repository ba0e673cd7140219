"""A stand-in for Nominatim and Overpass on loopback. Import the `server` fixture to use it."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote_plus

import osmnx as ox
import pytest
import shapely

from tests.roads.maps import BLOCK_NODES, BLOCK_WAYS, lonlat

STATUS = "Connected as: 1\nCurrent time: 0\nAnnounced endpoint: none\nRate limit: 2\n2 slots now.\n"


def node(id_, spot, **tags):
    lon, lat = lonlat(*spot)
    return {"type": "node", "id": id_, "lat": lat, "lon": lon} | ({"tags": tags} if tags else {})


def way(id_, nodes, **tags):
    return {"type": "way", "id": id_, "nodes": nodes, "tags": tags}


WAYS = BLOCK_WAYS | {
    13: ([4, 3], {"name": "North St", "maxspeed": "60", "oneway": "-1"}),
    15: ([4, 2], {"motor_vehicle": "no"}),
}
ROADS = [node(id_, spot) for id_, spot in BLOCK_NODES.items()]
ROADS += [way(id_, nodes, highway="residential", **tags) for id_, (nodes, tags) in WAYS.items()]
FACILITIES = [
    node(21, (0.9, 0.05)),
    node(22, (1.1, 0.05)),
    node(23, (1.0, 0.15)),
    node(24, (1.0, 0.1), amenity="hospital", emergency="yes"),
    node(25, (2.0, 0.5), emergency="ambulance_station", name="East Station"),
    way(31, [21, 22, 23, 21], amenity="hospital", name="Block General"),
]


def match(name, spot, box=None):
    """A result of a search: a point, or an outline between two corners."""
    lon, lat = lonlat(*spot)
    shape = shapely.box(*lonlat(*box[:2]), *lonlat(*box[2:])) if box else shapely.Point(lon, lat)
    geojson = shape.__geo_interface__
    return {"display_name": name, "lat": str(lat), "lon": str(lon), "geojson": geojson}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.path.endswith("/status"):
            return self.reply(*self.server.status_page)
        return self.reply(json.dumps(self.server.matches if "Blockton" in self.path else []))

    def do_POST(self):
        query = unquote_plus(self.rfile.read(int(self.headers["Content-Length"])).decode())
        self.server.queries.append(query)
        if fault := self.server.faults.get(len(self.server.queries)):
            return self.reply(*fault)
        elements = self.server.roads if "highway" in query else self.server.facilities
        if "relation(bw" not in query and ">>" not in query:
            elements = [element for element in elements if element["type"] != "relation"]
        return self.reply(json.dumps({"elements": elements}))

    def reply(self, text, status=200):
        self.server.requests += 1
        self.server.agents.add(self.headers["User-Agent"])
        self.send_response(status)
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    httpd = HTTPServer(("127.0.0.1", 0), Handler)
    vars(httpd).update(
        matches=[match("Blockton, Equatoria", (1, 0.5), (-1, -1, 3, 2))],
        roads=ROADS,
        facilities=FACILITIES,
        status_page=(STATUS,),
        faults={},  # the text and status to answer instead, by the query's number from 1
        requests=0,
        queries=[],
        agents=set(),
    )
    for setting in ("nominatim_url", "overpass_url"):
        monkeypatch.setattr(ox.settings, setting, f"http://127.0.0.1:{httpd.server_port}")
    monkeypatch.setenv("AMBROUTE_CACHE", str(tmp_path / "cache"))
    for variable in ("AMBROUTE_NOMINATIM_URL", "AMBROUTE_OVERPASS_URL"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("arp.roads.maps.servers.BUSY_PAUSE_S", 0)
    threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
    yield httpd
    httpd.shutdown()
    httpd.server_close()
