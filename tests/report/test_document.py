import json
import re
from importlib.resources import files
from pathlib import Path

import pytest

from arp.bundled import examples
from arp.reading.loading import load_scenario
from arp.report.results import result_files
from arp.roads import travel_times
from arp.solver import nearest_unit
from tests.report.plans import at

STATIC = Path(str(files("arp.report") / "static"))


def test_a_report_holds_every_module(plan):
    mapped = re.search('"importmap">(.*?)</script>', result_files(plan)["report.html"])[1]
    assert set(json.loads(mapped)["imports"]) == {
        f"ambroute/{path.relative_to(STATIC).as_posix()}" for path in STATIC.rglob("*.js")
    }


def test_a_view_chosen_in_python_is_kept(show, plan):
    map_ = plan.map()
    map_.location, map_.options["zoom"] = list(at(4, 4).values()), 15
    page = show(map_.get_root().render())
    assert page.evaluate("incident.map.getZoom()") == 15


@pytest.mark.parametrize(("name", "most_mb"), [("earthquake", 3), ("large-earthquake", 10)])
@pytest.mark.slow
def test_bundled_reports_are_small_enough_to_send(name, most_mb):
    scenario = load_scenario(examples()[name])
    plan = nearest_unit(scenario, travel_times(scenario), scenario.objective)
    report = result_files(plan)["report.html"]
    assert report.count('<article class="sheet') == len(plan.routes) + len(scenario.hospitals)
    assert len(report.encode()) < most_mb * 1e6
