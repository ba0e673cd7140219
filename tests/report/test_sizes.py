import pytest

from arp.bundled import examples
from arp.reading.loading import load_scenario
from arp.report.results import result_files
from arp.roads import travel_times
from arp.solver.solving import nearest_unit


@pytest.mark.parametrize(("name", "most_mb"), [("earthquake", 3), ("large-earthquake", 10)])
def test_bundled_reports_are_small_enough_to_send(name, most_mb):
    scenario = load_scenario(examples()[name])
    plan = nearest_unit(scenario, travel_times(scenario), scenario.objective)
    report = result_files(plan)["report.html"]
    assert report.count('<article class="sheet') == len(plan.routes) + len(scenario.hospitals)
    assert len(report.encode()) < most_mb * 1e6
