"""`minimize`: the ask/tell loop behind SciPy's calling conventions."""

from __future__ import annotations

import inspect
import math
import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from qpso import checks
from qpso.box import Array
from qpso.engine import Engine
from qpso.evaluation import Mapper, evaluator
from qpso.optimizer import Optimizer
from qpso.parts.draws import Seed

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

DEFAULT_METHOD = "learning-qpso"
STOPPED = "Stopped by the callback."
_DEFAULT_MAXITER = 1000
_DEFAULT_MAXFEV = 50_000  # for the default method only, whose swarm grows at each restart


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    *,
    method: str | None = None,
    args: tuple[Any, ...] = (),
    x0: ArrayLike | None = None,
    popsize: int | None = None,
    rng: Seed = None,
    maxiter: int | None = None,
    maxfev: int | None = None,
    time_limit: float | None = None,
    target: float | None = None,
    callback: Callable[..., Any] | None = None,
    vectorized: bool = False,
    workers: int | Mapper = 1,
    options: Mapping[str, object] | None = None,
    seed: Seed = None,
    constraints: Any = (),
    equality_tol: float = 1e-8,
    integrality: ArrayLike | None = None,
    tol: float | None = None,
    atol: float | None = None,
    stall_nfev: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    noisy: bool = False,
    progress: bool = False,
) -> OptimizeResult:
    """Minimize ``fun(x, *args)`` within `bounds`.

    Parameters
    ----------
    fun : callable
        Takes a point of shape (dim,) and returns a number.
    args : tuple
        Further arguments of `fun`.
    method : str, optional
        One of `methods()`. The default is "learning-qpso".
    bounds, x0, popsize, rng, seed, options
        As for `Optimizer`.
    constraints, equality_tol, integrality, tol, atol, stall_nfev
        Likewise. `fun` is called at infeasible points too, where it may return NaN.
    maxiter, maxfev, time_limit : optional
        Limits on iterations, evaluations and seconds; the first one reached ends the run. With
        none, ``maxiter`` is 1,000 and, for "learning-qpso", ``maxfev`` is 50,000. The clock is
        read between batches of points.
    target : float, optional
        Stop after the batch in which a value is at or below this.
    callback : callable, optional
        Called after each iteration, as ``callback(intermediate_result)`` if that is the name of
        its only parameter and otherwise as ``callback(x, convergence)``, where ``convergence``
        is the fraction of the budget spent. Returning True or raising StopIteration ends the run.
    vectorized : bool
        Call `fun` with an array of shape (dim, S), a column per point, and expect S values.
    workers : int or map-like callable
        Evaluate on this many processes (-1: every core), or as ``workers(f, points)``. Anything
        but 1 overrides `vectorized`. The result does not depend on it.
    checkpoint : path, optional
        Keep the run in this file, and resume from it if it exists. On resuming, a few saved points
        are evaluated again, and a ValueError is raised if `fun` or the constraints have changed.
    noisy : bool
        Resume without that check, for a function whose value at one point varies between calls.
    progress : bool
        Show a bar on standard error.

    Returns
    -------
    scipy.optimize.OptimizeResult
        ``x`` and ``fun`` are the best point evaluated and its value. ``history`` has the fields
        ``nfev`` and ``fun``, with a row for each batch that improved the best. ``success`` is
        False if the callback stopped the run, a `target` was missed, no point was feasible, or no
        value was below +inf. ``population`` and ``population_energies`` are the personal bests,
        best first. Also ``nfev``, ``nit``, ``message`` and, given constraints,
        ``constr_violation``.

    Examples
    --------
    >>> import qpso
    >>> from scipy.optimize import rosen
    >>> result = qpso.minimize(rosen, [(-2, 2)] * 2, maxfev=20_000, rng=1, vectorized=True)
    >>> result.x.round(2)
    array([1., 1.])
    """
    method = DEFAULT_METHOD if method is None else method
    if maxiter is None and maxfev is None and time_limit is None:
        maxiter = _DEFAULT_MAXITER
        maxfev = _DEFAULT_MAXFEV if method == DEFAULT_METHOD else None
    goal = math.nan if target is None else checks.number("target", target)
    wants_stop = None if callback is None else _adapt(callback)
    optimizer = Optimizer(
        bounds,
        method=method,
        popsize=popsize,
        x0=x0,
        rng=rng,
        maxiter=maxiter,
        maxfev=maxfev,
        time_limit=time_limit,
        options=options,
        seed=seed,
        constraints=constraints,
        equality_tol=equality_tol,
        integrality=integrality,
        tol=tol,
        atol=atol,
        stall_nfev=stall_nfev,
        resumable=checkpoint is not None,
    )
    with ExitStack() as stack:
        evaluate = stack.enter_context(evaluator(fun, args, vectorized, workers))
        watchers = []
        if checkpoint is not None:
            from qpso.checkpoint import Recheck, keeping

            seeded = rng is not None or seed is not None
            recheck = None if noisy else Recheck(evaluate, whole_batches=vectorized)
            watchers.append(stack.enter_context(keeping(optimizer, checkpoint, seeded, recheck)))
        if progress:
            from qpso.progress_bar import progress_bar

            watchers.append(stack.enter_context(progress_bar(method, optimizer._engine)))
        ending = _search(optimizer, evaluate, goal, wants_stop, watchers)
    result = optimizer.result()
    if ending is None and target is not None:
        ending = False, f"{result.message} The target value was not reached."
    if ending is not None:
        result.success, result.message = ending
    return result


def _search(
    optimizer: Optimizer,
    evaluate: Callable[[Array], Array],
    goal: float,
    wants_stop: Callable[[Engine], bool] | None,
    watchers: list[Callable[[], None]],
) -> tuple[bool, str] | None:
    """Ask and tell. If the callback or the goal ends it, return the success and the message."""
    engine = optimizer._engine
    while not engine.best.reaches(goal):
        if engine.message is not None:
            return None
        iteration = engine.budget.nit
        optimizer.tell(evaluate(optimizer.ask()))
        for watcher in watchers:
            watcher()
        if wants_stop and engine.budget.nit > iteration and wants_stop(engine):
            return False, STOPPED
    return True, "Reached the target value."


def takes_result(callback: Callable[..., Any]) -> bool:
    """Return whether `callback` has SciPy's form ``callback(intermediate_result)``."""
    try:
        return set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:  # some built-ins have no signature
        return False


def _adapt(callback: Callable[..., Any]) -> Callable[[Engine], bool]:
    """Return a function that calls `callback`, in either of SciPy's forms, and says if to stop."""
    if not callable(callback):
        raise ValueError(f"callback must be callable, not {callback!r}")
    whole = takes_result(callback)

    def wants_stop(engine: Engine) -> bool:
        result = engine.result()
        try:
            if whole:
                return bool(callback(intermediate_result=result))
            return bool(callback(result.x, engine.budget.progress))
        except StopIteration:
            return True

    return wants_stop
