import pytest

from arp.solver import warm_up


@pytest.fixture(autouse=True, scope="session")
def compiled():
    """Tests that call a kernel directly would otherwise compile it in the middle of an example."""
    warm_up()
