"""What the readers and the map know reaches those who act on the plan."""

import pytest

import arp
from tests.roads.maps import lonlat
from tests.roads.test_hazards import two_ways


@pytest.mark.filterwarnings("ignore::arp.InputWarning")
def test_a_ford_and_an_expectant_casualty_are_named(tmp_path):
    def at(x):
        return dict(zip(("lon", "lat"), lonlat(x, 0), strict=True))

    words = {"G": "green", "E": "expectant", "D": "dead"}
    scenario = arp.make_scenario(
        casualties=[{"id": id_, "triage": word, **at(2)} for id_, word in words.items()],
        ambulances=[{"id": "A", **at(0)}],
        roads=two_ways(tmp_path, "ford=yes", detour=False),
    )
    plan = arp.solve(scenario, iterations=1)
    plan.save(tmp_path / "out")
    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert "<strong>Take care:</strong> Short: ford" in report
    assert "1 of them alive and expectant" in report
    assert "1 of them alive and expectant: E" in plan.summary()
