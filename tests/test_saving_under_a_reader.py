"""Windows will not replace a file that is open, and the page's own tabs keep opening them."""

import threading
import time
from contextlib import contextmanager, suppress

import httpx
import pytest

import arp
from arp.web.server import serving
from tests.web.client import Tab, change, write_incident

pytestmark = [pytest.mark.slow, pytest.mark.windows]


@contextmanager
def polled(path):
    """Keep `path` open about a third of the time. Provides every content that was read."""
    seen, done = set(), threading.Event()

    def poll():
        while not done.wait(0.01):
            with suppress(PermissionError), path.open("rb") as file:  # it is just being replaced
                seen.add(file.read())
                time.sleep(0.005)

    reader = threading.Thread(target=poll)
    reader.start()
    try:
        yield seen
    finally:
        done.set()
        reader.join()


def test_500_edits_in_the_page_all_save(tmp_path):
    scenario = write_incident(tmp_path)
    saved = {scenario.read_bytes()}
    with (
        serving(tmp_path) as address,
        httpx.Client(base_url=address, trust_env=False, timeout=300) as http,
        polled(scenario) as seen,
    ):
        tab = Tab(http, tmp_path, scenario.name)
        for beds in range(101, 601):
            tab.edit(change("hospitals", "H1", beds=beds))
            saved.add(scenario.read_bytes())
    assert len(saved) == 501
    assert len(seen) > 50
    assert seen <= saved  # the reader never met half a file
    assert arp.load_scenario(scenario).hospitals[0].beds == 600
