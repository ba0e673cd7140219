import threading

import pytest

import arp
from arp.api import plan_incident
from arp.plan.measures import objective_value
from arp.report.results import RESULT_NAMES
from arp.solver import Settings
from tests.builders import random_scenario
from tests.plan.examples import planned


def test_a_cancelled_search_saves_its_best_plan(tmp_path):
    cancel = threading.Event()
    plan = plan_incident(
        random_scenario(1, casualties=20, ambulances=4),
        Settings(time_limit=3600),
        out=tmp_path,
        on_warnings=list,
        on_progress=lambda _fraction, _value: cancel.set(),
        cancel=cancel,
    )
    assert plan.made_by["interrupted"]
    assert arp.check(plan) == []
    assert all((tmp_path / name).exists() for name in RESULT_NAMES)


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(arp.InputWarning) as caught:
        arp.solve(random_scenario(1, ambulances=0), iterations=0)
    assert caught[0].filename == __file__


def test_an_unknown_objective_is_not_scored():
    with pytest.raises(arp.InputError, match="unknown objective 'fastest'"):
        objective_value(planned(), "fastest")
