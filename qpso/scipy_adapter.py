"""This library as a ``method=`` of `scipy.optimize.minimize`."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from qpso.box import read_bounds
from qpso.driver import STOPPED, minimize, takes_result

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_DERIVATIVES = ("jac", "hess", "hessp")
_STATUS_STOPPED = 99  # what SciPy's own methods report after a StopIteration


def scipy_method(
    fun: Callable[..., Any],
    x0: ArrayLike,
    *,
    bounds: Any = None,
    callback: Callable[..., Any] | None = None,
    disp: bool = False,
    **options: Any,
) -> OptimizeResult:
    """Run `minimize` for ``scipy.optimize.minimize(fun, x0, method=qpso.scipy_method, ...)``.

    Parameters
    ----------
    fun, x0, bounds
        As for `minimize`. The bounds are required, and one pair may stand for every coordinate.
        `x0` is one particle's start, and is moved inside the bounds if it lies outside.
    callback : callable, optional
        Called as ``callback(intermediate_result)`` or ``callback(x)``, as SciPy's own methods do.
        Raising StopIteration ends the run. What it returns is ignored.
    disp : bool
        Show a progress bar.
    options
        Any other argument of `minimize`, from SciPy's ``options`` or its ``args``, ``tol`` and
        ``constraints``. Derivatives are not used. An unknown option gives an OptimizeWarning.

    Returns
    -------
    scipy.optimize.OptimizeResult
        As from `minimize`, with a ``status``: 0 for success, 99 if the callback ended the run, and
        1 for any other failure.

    Examples
    --------
    >>> import qpso, scipy.optimize
    >>> scipy.optimize.minimize(
    ...     scipy.optimize.rosen, [0, 0], method=qpso.scipy_method, bounds=[(-2, 2)] * 2,
    ...     options={"maxfev": 2_000, "rng": 1},
    ... ).x.round(4)
    array([1., 1.])
    """
    if bounds is None:
        raise ValueError("qpso searches a box: pass bounds to scipy.optimize.minimize")
    lower, upper = read_bounds(list(bounds) if isinstance(bounds, Iterator) else bounds)
    start = np.atleast_1d(np.asarray(x0, dtype=float))
    dim = start.shape[-1]
    if len(lower) not in (1, dim):
        raise ValueError(f"x0 has {dim} coordinates, but there are bounds for {len(lower)}")
    result = minimize(
        fun,
        np.broadcast_to(np.column_stack([lower, upper]), (dim, 2)),
        x0=start.clip(lower, upper),
        callback=_ignoring_return_value(callback) if callable(callback) else callback,
        **_known({"progress": disp, **options}),
    )
    result.status = _STATUS_STOPPED if result.message == STOPPED else int(not result.success)
    return result


def _known(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that `minimize` takes, and warn of the others in SciPy's words."""
    from scipy.optimize import OptimizeWarning

    accepted = inspect.signature(minimize).parameters
    if unknown := [name for name in options if name not in accepted and name not in _DERIVATIVES]:
        warnings.warn(f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, 4)
    return {name: value for name, value in options.items() if name in accepted}


def _ignoring_return_value(callback: Callable[..., Any]) -> Callable[..., None]:
    """Return a callback for `minimize`, which would otherwise stop on any true value."""
    wants_result = takes_result(callback)

    def call(intermediate_result: OptimizeResult) -> None:
        if wants_result:
            callback(intermediate_result=intermediate_result)
        else:
            callback(intermediate_result.x)

    return call
