"""Constraints in SciPy's forms: how far a point breaks them, and how such points rank.

Methods know nothing of them. They are told one number per point, which orders points by Deb's
(2000) rules: any feasible point comes before any infeasible one, and those go by their violation.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from qpso import checks
from qpso.box import Array, Box, Indices

INFEASIBLE = 1e110  # every infeasible point ranks at or above this
_LARGE = 1e100
_NEWTON_STEPS = 12
_RELATIVE_STEP = float(np.sqrt(np.finfo(float).eps))


@dataclass(frozen=True)
class _Constraint:
    """lower ≤ fun(x) ≤ upper, in every component."""

    name: str
    fun: Callable[[Array], Any]
    lower: Array
    upper: Array

    def values(self, x: Array) -> Array:
        returned = self.fun(x.copy())
        values = np.asarray(returned).ravel()
        if values.dtype.kind not in "fiu" or len(self.lower) not in (1, len(values)):
            wanted = "real numbers" if len(self.lower) == 1 else f"{len(self.lower)} real numbers"
            raise ValueError(f"{self.name} must return {wanted}, but returned {returned!r}")
        return values.astype(float)

    def residuals(self, x: Array) -> Array:
        """How far each equality is from holding."""
        values = self.values(x)
        off: Array = (values - self.lower)[np.broadcast_to(self.lower == self.upper, values.shape)]
        return off


class Constraints:
    def __init__(self, given: Any, box: Box, equality_tol: float) -> None:
        listed = given if isinstance(given, list | tuple) else [given]
        self._all = [_read(f"constraint {k}", one, box.dim) for k, one in enumerate(listed)]
        self._equalities = [one for one in self._all if (one.lower == one.upper).any()]
        self._box, self._tolerance = box, checks.number("equality_tol", equality_tol, 0)

    def __len__(self) -> int:
        return len(self._all)

    def violations(self, points: Array) -> Array:
        """The sum and the largest of each point's violations, as two columns. NaN counts as inf."""
        parts = []
        for one in self._all:
            values = np.array([one.values(point) for point in points])
            with np.errstate(invalid="ignore", over="ignore"):
                excess = np.fmax(np.fmax(one.lower - values, values - one.upper), 0)
            excess[(one.lower == one.upper) & (excess <= self._tolerance)] = 0
            parts.append(np.where(np.isnan(values), np.inf, excess))
        excess = np.hstack(parts)
        return np.column_stack([excess.clip(max=1e160).sum(axis=1), excess.max(axis=1, initial=0)])

    def repair(self, points: Array) -> Array:
        """Move a method's points onto the equalities, which no random point would ever meet."""
        box = self._box
        movable = box.free[~box.integer[box.free]]
        if not self._equalities or not len(movable):
            return points
        full = np.array([self._project(point, movable) for point in box.expand(points)])
        return np.where(box.integer[box.free], points, box.reduce(full))

    def _project(self, x: Array, movable: Indices) -> Array:
        """Gauss-Newton steps of least length, measured in fractions of each range."""
        lower, upper = self._box.lower[movable], self._box.upper[movable]
        width = upper - lower
        for _ in range(_NEWTON_STEPS):
            off = self._residuals(x)
            if not np.isfinite(off).all() or np.abs(off).max() <= self._tolerance / 1000:
                break
            here = x[movable]
            nudges = _RELATIVE_STEP * np.where(upper - here > here - lower, 1, -1)
            probes = np.tile(x, (len(movable), 1))
            probes[:, movable] += np.diag(nudges * width)
            slopes = (np.array([self._residuals(probe) for probe in probes]) - off).T / nudges
            if not np.isfinite(slopes).all():
                break
            step = np.linalg.lstsq(slopes, -off)[0]
            while (stuck := np.where(step < 0, here <= lower, (here >= upper) & (step > 0))).any():
                slopes[:, stuck] = 0
                step = np.linalg.lstsq(slopes, -off)[0] * slopes.any(axis=0)
            x[movable] = np.clip(here + step * width, lower, upper)
        return x

    def _residuals(self, x: Array) -> Array:
        return np.concatenate([one.residuals(x) for one in self._equalities])


def rank(values: Array, total_violations: Array) -> Array:
    """Join values and violations in one number. Huge values are squeezed below `INFEASIBLE`."""
    squeezed = _LARGE * (1 + np.log(np.maximum(values, _LARGE) / _LARGE))
    feasible = np.where(values > _LARGE, squeezed, values)
    return np.where(total_violations > 0, INFEASIBLE + 1e140 * total_violations, feasible)


def _read(name: str, given: Any, dim: int) -> _Constraint:
    """By attributes rather than by class, so that ask and tell need not import SciPy."""
    if isinstance(given, Mapping):
        kind = given.get("type")
        kind = kind.lower() if isinstance(kind, str) else kind
        checks.one_of(f"type of {name}", kind, ("eq", "ineq"))
        fun, args = given.get("fun"), tuple(given.get("args", ()))
        limits = 0, (0 if kind == "eq" else np.inf)
    elif hasattr(given, "lb") and hasattr(given, "ub"):
        fun, args, limits = _function_of(name, given, dim), (), (given.lb, given.ub)
    else:
        raise ValueError(
            f"{name} must be a NonlinearConstraint, a LinearConstraint, a Bounds, or a dict with "
            f"'type' and 'fun', not {given!r}"
        )
    if not callable(fun):
        raise ValueError(f"the fun of {name} must be callable, not {fun!r}")
    try:
        lower, upper = np.broadcast_arrays(*(np.ravel(end).astype(float) for end in limits))
    except (TypeError, ValueError):
        raise ValueError(f"lb and ub of {name} must be numbers, as many of each") from None
    if not (lower <= upper).all():
        raise ValueError(f"{name} must have lb <= ub, but has {lower} and {upper}")
    return _Constraint(name, lambda x: fun(x, *args), lower, upper)


def _function_of(name: str, given: Any, dim: int) -> Any:
    if hasattr(given, "A"):
        if given.A.shape[1] != dim:
            raise ValueError(f"A of {name} must have {dim} columns, but has {given.A.shape[1]}")
        return given.A.dot
    return getattr(given, "fun", np.asarray)
