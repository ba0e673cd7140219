"""Each guard, tried against the tests' own server."""

import socket
from contextlib import suppress
from http.client import HTTPConnection

import pytest

import arp
from arp.bundled import examples
from arp.web import guard
from arp.web.forms import Forbidden
from arp.web.server import _listening, serving
from arp.web.storage.folder import Folder
from tests.web.client import SCENARIO, TABLES, change, ok, refusal, remove, write_incident

SECRET = "Not For The Page"


@pytest.fixture
def outside(tmp_path):
    """A sound scenario beyond the served folder, whose files all hold a secret."""
    path = write_incident(tmp_path / "outside")
    path.write_text(SCENARIO.replace("Block", SECRET), "utf-8")
    (path.parent / "people.csv").write_text(TABLES["people.csv"].replace("C1", SECRET), "utf-8")
    return path


def link(path, target):
    with suppress(OSError):
        path.symlink_to(target)
    if not path.is_symlink():  # Wine reports success, and makes none
        pytest.skip("this system makes no links")


def unsent(http, method, address, headers):
    """The status of a request whose body never comes."""
    url = http.base_url
    connection = HTTPConnection(url.host, url.port, timeout=20)
    try:
        connection.request(method, url.path + address, headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


def test_it_listens_on_loopback_only():
    with _listening(0) as listener:
        host, port = listener.getsockname()
        assert (listener.family, host) == (socket.AF_INET, "127.0.0.1")
        with pytest.raises(arp.InputError, match=f"Port {port} cannot be used"):
            _listening(port)


def test_each_start_has_a_long_token_of_its_own(served, tmp_path):
    with serving(tmp_path) as address:
        tokens = {address.split("/")[3], served[1].base_url.path.strip("/")}
    assert [len(token) for token in tokens] == [32, 32]


@pytest.mark.parametrize("address", ["", "api/home", "leaflet/leaflet.js", "theme.css"])
def test_nothing_is_served_without_the_token(served, address):
    http = served[1]
    token = http.base_url.path
    for prefix in ("/", token[:-2] + "/", token[:-1] + "x/", "/é/"):
        assert "token" in refusal(http.get(http.base_url.join(prefix + address)), 403)
    assert not address or http.get(address).status_code == 200


def test_an_old_bookmark_is_answered_in_words(served):
    answer = served[1].get(served[1].base_url.join("/old/"), headers={"Accept": "text/html"})
    assert answer.status_code == 403
    assert answer.text.startswith("This address lacks the token. Open the address")


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.org"},
        {"Host": "127.0.0.1:1"},
        {"Host": "127.0.0.1.example.org:{port}"},
        {"Origin": "https://example.org"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(tab, headers):
    port = tab.http.base_url.port
    body = {"revision": tab.state["revision"], "ops": [remove("casualties", "C1")], "solve": False}

    def sent(headers):
        return tab.http.post("api/edit", params={"s": tab.name}, json=body, headers=headers)

    response = sent({name: value.format(port=port) for name, value in headers.items()})
    assert "its own" in refusal(response, 403)
    assert "access-control-allow-origin" not in response.headers
    assert tab.file.read_text("utf-8") == SCENARIO
    ok(sent({"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}))


@pytest.mark.parametrize("linked", [False, True])
def test_no_address_leads_out_of_the_folder(tab, outside, linked):
    upwards = "../" * len(tab.root.parts) + outside.as_posix().partition("/")[2]
    names = [str(outside), upwards, "\0"]
    if linked:
        link(tab.file.parent / "link.toml", outside)
        link(tab.file.parent / "door", outside.parent)
        names = [f"{tab.file.parent.name}/{name}" for name in ("link.toml", "door/scenario.toml")]
    for name in names:
        for response in (
            tab.get("state", s=name),
            tab.http.put("api/upload", params={"s": name, "name": "x.csv"}, content=b"x"),
            tab.post("new", name="x", map=name),
            tab.post("study", kind="compare", others=[name]),
            tab.attempt({"op": "table", "table": "casualties", "file": name}),
        ):
            assert "outside the folder" in refusal(response, 403)
    assert SECRET not in tab.get("home").text
    assert tab.http.get("report/static/%2E%2E/templating.py").status_code == 404


@pytest.mark.parametrize(
    "text",
    [
        "extends = '{outside}/scenario.toml'",
        "{base}casualties = '{outside}/people.csv'",
        "{base}casualties = {{ file = '{upwards}/people.csv' }}",
        "{base}casualties = '~/people.csv'",
        "{base}casualties = 'link.csv'",
        "{base}casualties = 'layer.shp'",
        "{base}add.casualties = '{outside}/people.csv'",
        "{base}read.ambulances.stations = '{outside}/people.csv'",
        "{base}read.casualties.area = '{outside}/people.csv'",
        "{base}travel.roads = '{outside}/map.osm'",
        "{base}travel.matrix = '{outside}/people.csv'",
        "{base}travel.closures = {{ area = '{outside}/people.csv' }}",
        "{base}injects = {{ at = 5, closure.area = '{outside}/people.csv' }}",
        "# A step of an exercise: ambroute replan a '{outside}/people.csv' --at 5\n{base}",
    ],
)
def test_no_path_in_an_uploaded_scenario_leads_out(tab, outside, text):
    for named, linked in (("link.csv", "link.csv"), ("layer.shp", "layer.dbf")):
        if named in text:
            link(tab.file.parent / linked, outside.parent / "people.csv")
    (tab.file.parent / "layer.shp").write_bytes(b"")
    far = outside.parent.as_posix()
    upwards = "..\\" * len(tab.file.parts) + far.partition("/")[2]
    text = text.format(outside=far, upwards=upwards, base='extends = "scenario.toml"\n')
    sent = tab.open(tab.drop("sent.toml", text.encode())["file"])
    assert "outside the folder" in sent.state["errors"][-1]["text"]
    assert SECRET not in str(sent.state)
    for response in (
        sent.post("solve"),
        sent.get("reading", table="casualties"),
        sent.get("streets"),
    ):
        assert "outside the folder" in refusal(response)


def test_nothing_is_written_through_a_link(tab, outside):
    before = {path: path.read_bytes() for path in outside.parent.iterdir()}
    for name in ("areas", "studies"):
        link(tab.file.parent / name, outside.parent)
    link(tab.file.with_suffix(".plan.json"), outside)
    link(tab.file.parent / "new.csv", outside.parent / "new.csv")
    area = [[-1, 29], [-1, 31], [1, 30]]
    assert "outside the folder" in refusal(tab.attempt({"op": "road", "area": area}), 403)
    assert "outside the folder" in refusal(tab.post("study", kind="sweep"), 403)
    assert tab.drop("new.csv", b"x")["file"].endswith("/new-2.csv")
    ok(tab.post("solve", fresh=True))
    status = tab.wait(lambda status: status["search"]["state"] == "idle")
    assert "outside the folder" in status["search"]["errors"][0]["text"]
    assert {path: path.read_bytes() for path in outside.parent.iterdir()} == before


def test_the_bundled_files_can_be_read_but_never_written():
    demo = examples()["earthquake"]
    folder = Folder(demo.parents[2])  # as when a checkout is served
    assert folder.readable(demo) == demo
    with pytest.raises(Forbidden, match="never changed"):
        folder.inside(demo)


@pytest.mark.parametrize(
    "name", ["../../up.csv", "..\\..\\up.csv", "/up.csv", "C:up.csv", "..up.csv"]
)
def test_an_uploads_name_is_no_path(tab, name):
    assert tab.drop(name, b"x")["file"] == f"{tab.file.parent.name}/up.csv"


def test_only_maps_tables_and_scenarios_are_taken(tab):
    response = tab.http.put("api/upload", params={"name": "page.html"}, content=b"<script>")
    assert "no map, table or scenario" in refusal(response)


def test_a_large_body_is_refused_before_any_of_it_is_read(served):
    root, http = served
    upload = "api/upload?name=big.csv"
    assert unsent(http, "PUT", upload, {"Content-Length": str(guard.UPLOAD_BYTES + 1)}) == 413
    assert unsent(http, "PUT", upload, {"Transfer-Encoding": "chunked"}) == 411
    assert unsent(http, "POST", "api/new", {"Content-Length": str(guard.BODY_BYTES + 1)}) == 413
    assert not (root / "uploads").exists()


def test_text_stays_text_under_a_policy(tab):
    name = '</script><img src=x onerror=alert(1)>"\n[travel]\n{{7*7}}'
    tab.edit(change("casualties", "C1", name=name), {"op": "set", "name": name}, solve=True)
    assert tab.rows()["C1"]["cells"]["name"] == arp.load_scenario(tab.file).name == name
    tab.plan()
    for response in (tab.get("state"), tab.get("nothing"), tab.http.get("theme.css")):
        policy = response.headers["Content-Security-Policy"]
        assert "default-src 'none'; script-src 'self';" in policy
        assert "frame-ancestors 'self'" in policy
        assert response.headers["X-Content-Type-Options"] == "nosniff"
        assert response.headers["Cache-Control"] == "no-store"
        assert response.headers["Referrer-Policy"] == "strict-origin"
    for page in ("report.html", "run-sheets.html"):
        response = tab.get(f"download/{page}", view=1)
        assert "<img src=x" not in response.text
        sandbox = response.headers["Content-Security-Policy"].partition("sandbox")[2]
        assert "allow-scripts" in sandbox
        assert "default-src 'none'" in response.headers["Content-Security-Policy"]
