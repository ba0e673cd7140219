"""Each part of the default method earns its place: switch it off, and its problem goes unsolved."""

import numpy as np
import pytest

import qpso
from qpso.benchmarks.functions import rastrigin, sphere
from qpso.benchmarks.problems import rotation

pytestmark = pytest.mark.filterwarnings("error")
WELL_ALONE = {"descent_share": 0, "sweep_share": 0}


def valley(points):
    """A slanted ellipsoid, a thousand times as long as it is wide."""
    dim = points.shape[1]
    return sphere((points - 1) @ rotation(np.random.default_rng(1), dim) * np.logspace(0, 3, dim))


def best(objective, dim, maxfev, **options):
    bounds = [(-5, 5)] * dim
    settings = {"maxfev": maxfev, "rng": 1, "vectorized": True, "options": options}
    return qpso.minimize(lambda columns: objective(columns.T), bounds, **settings).fun


def test_the_well_follows_a_slanted_valley_only_in_its_learned_axes():
    assert best(valley, 5, 6000, **WELL_ALONE) < 1e-8
    for well in ("coordinates", "off"):
        assert best(valley, 5, 6000, well=well, **WELL_ALONE) > 1e-2


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-30, 0), (1e30, 0), (1, 100)])
def test_descents_reach_the_floor_of_a_valley_in_any_units(scale, offset):
    assert (best(lambda x: scale * valley(x) + offset, 10, 2000) - offset) / scale < 1e-8


def test_sweeps_solve_a_separable_function_and_leave_others_alone():
    def shifted(points):
        return rastrigin(points - 1.5)

    # The second lowest minimum is 0.99. The last digits of the lowest differ between processors.
    assert best(shifted, 20, 20_000) < 1e-4 < 0.9 < best(shifted, 20, 20_000, sweep_share=0)

    optimizer = qpso.Optimizer(
        [(-5, 5)] * 5, method="learning-qpso", rng=1, options={"descent_share": 0}
    )
    sizes = []
    for _ in range(60):
        sizes.append(len(points := optimizer.ask()))
        optimizer.tell(valley(points))
    assert sizes.count(5) == 1  # the test of separability


def test_a_spent_swarm_restarts_larger_up_to_a_limit():
    options = WELL_ALONE | {"growth": 4}
    optimizer = qpso.Optimizer([(0, 1)] * 2, method="learning-qpso", popsize=4, options=options)
    sizes = []
    for _ in range(24):
        sizes.append(len(optimizer.ask()))
        optimizer.tell(np.zeros(sizes[-1]))
    assert sizes[::6] == [4, 16, 64, 64]


def test_the_cheap_form_makes_headway_in_many_dimensions():
    def shifted(points):
        return sphere(points - 1)

    assert best(shifted, 120, 12_000) < 10 < 50 < best(shifted, 120, 12_000, well="off")
