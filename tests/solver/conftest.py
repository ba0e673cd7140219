import pytest

from arp.solver import warm_up
from arp.solver.dispatch import warm_up_points_rule


@pytest.fixture(autouse=True, scope="session")
def compiled():
    """Tests that call a kernel directly would otherwise compile it in the middle of an example."""
    warm_up()
    warm_up_points_rule()
