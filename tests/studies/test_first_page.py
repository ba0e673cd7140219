"""The first page of a comparison fits one sheet, however many options there are."""

from dataclasses import replace

import pytest

import arp
from tests.builders import random_scenario
from tests.report.conftest import browser  # noqa: F401
from tests.studies.incidents import at_once

SHEET = {"width": 703, "height": 965}  # inside the margins: as wide as A4, and as short as Letter


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::arp.InputWarning")
@pytest.mark.parametrize("count", [2, 3, 6])
def test_the_first_page_fits_one_sheet(browser, count, tmp_path):  # noqa: F811
    city = at_once(random_scenario(4, casualties=24, ambulances=8, scenes=True))
    guessed = tuple(replace(one, guessed=frozenset(["bays=3"]), bays=3) for one in city.hospitals)
    options = [
        replace(
            city,
            name=f"Only {size} of the ambulances are at their stations",
            ambulances=city.ambulances[:size],
            hospitals=guessed,
        )
        for size in range(2, 2 + count)
    ]
    page = browser.new_page(viewport=SHEET)
    page.goto(arp.compare(options, incidents=4, iterations=0, workers=1).save(tmp_path).as_uri())
    page.emulate_media(media="print")
    front = page.locator(".front")
    assert "Guessed for 2 hospitals" in front.inner_text()
    assert front.evaluate("one => one.getBoundingClientRect().bottom") < SHEET["height"]
    assert front.evaluate("one => getComputedStyle(one).breakAfter") == "page"
