import pytest

from arp.web.server import serving
from tests.report.conftest import browser  # noqa: F401
from tests.web.browser.steps import SCREEN, write_town_incident


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "incidents").mkdir()
    return tmp_path / "incidents"


@pytest.fixture
def url(folder):
    with serving(folder, iterations=2) as address:
        yield address


@pytest.fixture
def visit(browser, url):  # noqa: F811
    """Opens a tab. The test fails on a script's error, or on a request to any other address."""
    contexts, faults = [], []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    def note(line):
        refused = "Failed to load resource" in line.text  # how the server says no to bad input
        if line.type == "error" and (not refused or "status of 5" in line.text):
            faults.append(line.text)

    def open_tab(query="", **options):
        context = browser.new_context(**{"viewport": SCREEN} | options)
        contexts.append(context)
        context.set_default_timeout(30_000)
        context.route(lambda address: not address.startswith(url), refuse)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", note)
        page.goto(url + query)
        return page

    yield open_tab
    seen = list(faults)
    for context in contexts:
        context.close()
    assert seen == []


@pytest.fixture
def town(folder, visit):
    """The page of a small incident on a grid of streets, with its plan made."""
    write_town_incident(folder)
    page = visit("?s=scenario.toml")
    page.wait_for_selector("body[data-plan=current][data-search=idle]", timeout=500_000)
    return page
