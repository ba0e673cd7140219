from typing import NamedTuple

import numpy as np
import pytest
from numba import njit

from arp.solver.kernels.passing import by_address


@by_address
class Bundle(NamedTuple):
    row: np.ndarray
    grid: np.ndarray


def test_a_kernel_writes_to_the_callers_own_arrays_at_each_call():
    @njit(_nrt=False)
    def add(bundle, k):
        bundle.grid[1, k] += bundle.row[k] * len(bundle.row)

    first, second = (Bundle(np.arange(size), np.zeros((2, size))) for size in (2, 3))
    add(first, 1)
    add(second, 2)
    assert first.grid.tolist() == [[0, 0], [0, 2]]
    assert second.grid.tolist() == [[0, 0, 0], [0, 0, 6]]


def test_checked_bounds_catch_an_index_from_the_end():
    last = njit(_nrt=False, boundscheck=True)(lambda bundle, k: bundle.row[k])
    with pytest.raises(IndexError):
        last(Bundle(np.arange(3), np.zeros((1, 1))), -1)
