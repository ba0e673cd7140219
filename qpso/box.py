"""The caller's bounds, and the map between their points and the coordinates a method moves."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]

# Beyond this, sums and differences of coordinates overflow.
_LARGEST_BOUND = 1e150


class Box:
    """Finite bounds. Fixed coordinates are hidden from methods, so no method divides by zero."""

    def __init__(self, bounds: Any, integrality: ArrayLike | None = None) -> None:
        self._given = lower, upper = read_bounds(bounds)
        self.dim = len(lower)
        self.integer = _read_integrality(integrality, self.dim)
        self._rounds = bool(self.integer.any())
        self.lower = np.where(self.integer, np.ceil(lower), lower)
        self.upper = np.where(self.integer, np.floor(upper), upper)
        if (empty := self.lower > self.upper).any():
            index = empty.argmax()
            raise ValueError(
                f"coordinate {index} is an integer, but none lies in "
                f"[{lower[index]}, {upper[index]}]"
            )
        self.free = np.flatnonzero(self.lower < self.upper)

    def search_bounds(self) -> tuple[Array, Array]:
        """A method's own bounds, in which every integer has an equal stretch that rounds to it."""
        margin = self.integer / 2
        return self.reduce(self.lower - margin), self.reduce(self.upper + margin)

    def reduce(self, points: Array) -> Array:
        """Copy the free coordinates of `points`."""
        return points.copy() if len(self.free) == self.dim else points[..., self.free]

    def expand(self, points: Array) -> Array:
        """Copy `points` with the fixed coordinates put back, and the integers rounded."""
        if len(self.free) == self.dim:
            full = points.copy()
        else:
            full = np.tile(self.lower, (*points.shape[:-1], 1))
            full[..., self.free] = points
        if self._rounds:  # adding 0 turns −0 into 0
            np.copyto(full, full.round().clip(self.lower, self.upper) + 0.0, where=self.integer)
        return full

    def read_positions(self, points: ArrayLike) -> Array:
        """As `read_points`, for points that were evaluated as they stand."""
        rows = self.read_points("positions", points)
        if self._rounds and (np.atleast_2d(np.asarray(points))[:, self.integer] % 1).any():
            raise ValueError("positions must be whole numbers wherever integrality is true")
        return rows

    def read_points(self, name: str, points: ArrayLike) -> Array:
        """Check one point or a row per point against the bounds; return the free coordinates."""
        try:
            rows = np.atleast_2d(np.asarray(points, dtype=float))
        except (TypeError, ValueError):
            raise ValueError(f"{name} must be an array of numbers") from None
        if rows.ndim != 2 or rows.shape[1] != self.dim:
            raise ValueError(
                f"{name} must have {self.dim} coordinates per point, but its shape is "
                f"{np.shape(points)}"
            )
        lower, upper = self._given
        inside = (rows >= lower) & (rows <= upper)
        if not inside.all():
            row, column = np.argwhere(~inside)[0]
            raise ValueError(
                f"{name} is outside the bounds: coordinate {column} of point {row} is "
                f"{rows[row, column]}, not in [{lower[column]}, {upper[column]}]"
            )
        return self.reduce(rows)


def _read_integrality(integrality: ArrayLike | None, dim: int) -> NDArray[np.bool_]:
    if integrality is None:
        return np.zeros(dim, dtype=bool)
    flags = np.asarray(integrality)
    if flags.shape not in ((), (1,), (dim,)) or not np.isin(flags, (0, 1)).all():
        raise ValueError(
            f"integrality must be True or False for each of the {dim} coordinates, or one of them "
            f"for all, not {integrality!r}"
        )
    return np.broadcast_to(flags.astype(bool), dim)


def read_bounds(bounds: Any) -> tuple[Array, Array]:
    """Return the lower and the upper bounds, from either of SciPy's forms."""
    expected = "bounds must be a scipy.optimize.Bounds or one (low, high) pair per coordinate"
    try:
        if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        pairs = np.asarray(bounds, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(expected) from None
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise ValueError(f"{expected}, but its shape is {pairs.shape}")
    lower, upper = pairs.T.copy()
    for wrong, problem in (
        (~(np.abs(pairs) <= _LARGEST_BOUND).all(axis=1), f"finite and within ±{_LARGEST_BOUND:g}"),
        (lower > upper, "in the order (low, high)"),
    ):
        if wrong.any():
            index = wrong.argmax()
            raise ValueError(
                f"bounds must be {problem}, but coordinate {index} has "
                f"({lower[index]}, {upper[index]})"
            )
    return lower, upper
