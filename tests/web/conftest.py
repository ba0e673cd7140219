import httpx
import pytest

from arp.web.server import serving
from tests.web.client import Tab, write_incident


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """A server's folder, and a client that has its token."""
    root = tmp_path_factory.mktemp("served").resolve() / "folder"
    with (
        serving(root, iterations=2) as address,
        httpx.Client(base_url=address, trust_env=False, timeout=300) as http,
    ):
        yield root, http


@pytest.fixture
def tab(served, tmp_path):
    """A new copy of the small incident, open."""
    root, http = served
    write_incident(root / tmp_path.name)
    return Tab(http, root, f"{tmp_path.name}/scenario.toml")
