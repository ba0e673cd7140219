"""Where `run_jobs` sends its work. Each backend yields (key, result) as jobs finish."""

import asyncio
import multiprocessing
import os
import pickle
import pkgutil
import queue
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, ThreadPoolExecutor, as_completed
from contextlib import suppress
from functools import partial
from time import monotonic, sleep
from typing import Any, TypeAlias

JobFunction: TypeAlias = Callable[[Any, Any], Any]

CONNECT_TIMEOUT_S = 3.0
NO_WORKERS_TIMEOUT_S = 30.0
_SLOW_REPLY_S = 15.0
_POLL_S = 0.5
_INSTALL = "install ambroute wherever the scheduler and the workers run"
_RESUME = "finished runs are kept if results are being saved"

# One process per core is already busy; more threads in each would only contend.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_work: tuple[JobFunction, Any]  # set once in each local worker process


class RunnerError(ValueError):
    """The jobs cannot be run or saved as asked."""


def on_processes(
    function: JobFunction, jobs: Mapping[str, Any], shared: Any, workers: int | None
) -> Iterator[tuple[str, Any]]:
    """Run on fresh interpreters, which loky starts without importing the caller's main module."""
    import loky

    # Nothing is ever sent. The workers see the pipe close, even if this process is killed.
    watched, held_open = multiprocessing.Pipe(duplex=False)
    pool = loky.ProcessPoolExecutor(
        min(workers or loky.cpu_count(), len(jobs)),
        initializer=_receive,
        initargs=(function, shared, watched),
        env=_ONE_THREAD,
    )
    try:
        keys = {pool.submit(_run_local, job): key for key, job in jobs.items()}
        for future in as_completed(keys):
            yield keys[future], future.result()
    except BrokenExecutor as error:
        raise RunnerError(f"a worker process died, perhaps out of memory; {_RESUME}") from error
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    finally:
        pool.shutdown()
        watched.close()
        held_open.close()


def _receive(function: JobFunction, shared: Any, parent: Any) -> None:
    global _work
    _work = function, shared
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: Any) -> None:
    """End this worker as soon as the pipe from its parent closes."""
    with suppress(EOFError, OSError):
        parent.recv()
    os._exit(1)


def _run_local(job: Any) -> Any:
    function, shared = _work
    return function(shared, job)


def on_cluster(
    function: JobFunction, jobs: Mapping[str, Any], shared: Any, address: str
) -> Iterator[tuple[str, Any]]:
    """Run on the workers of the Dask scheduler at `address`."""
    with _connect(address) as client:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        keys = {}
        try:
            _wait_for_a_worker(client, address)
            _check_installed(client)
            for future, key in _submit(client, function, jobs, shared).items():
                # A job counts as finished only once its result is here: a worker may die holding
                # it, and `future.result()` then waits without limit for another.
                fetch = asyncio.run_coroutine_threadsafe(_fetch(future), client.loop.asyncio_loop)
                fetch.add_done_callback(finished.put)
                keys[fetch] = key
            while keys:
                fetch = _next_finished(client, finished, address)
                yield keys.pop(fetch), fetch.result()
        except KilledWorker as error:
            raise RunnerError(f"a job killed every worker it ran on; {_RESUME}") from error
        except (CancelledError, CommClosedError) as error:
            raise RunnerError(f"lost the Dask scheduler at {address}; {_RESUME}") from error
        finally:
            for fetch in keys:
                fetch.cancel()


async def _fetch(future: Any) -> Any:
    return await future


def _check_installed(client: Any) -> None:
    """Name whoever lacks this package, since a worker dies of a job that it cannot unpickle."""
    # From the standard library, so that they can unpickle this much.
    probe = partial(pkgutil.resolve_name, "qpso:__name__")
    try:
        client.run_on_scheduler(probe)
    except ImportError as error:
        raise RunnerError(f"the Dask scheduler lacks ambroute ({error}); {_INSTALL}") from None
    for worker, reply in client.run(probe, on_error="return").items():
        if isinstance(reply, ImportError):
            raise RunnerError(f"the Dask worker at {worker} lacks ambroute ({reply}); {_INSTALL}")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise RunnerError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        with ThreadPoolExecutor(1) as aside:  # the caller's thread may have an event loop already
            aside.submit(asyncio.run, _greet(address)).result()
        return Client(address, timeout=_SLOW_REPLY_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        reason = str(error) or f"no answer in {CONNECT_TIMEOUT_S:g} s"
        raise RunnerError(f"cannot reach a Dask scheduler at {address!r}: {reason}") from error


async def _greet(address: str) -> None:
    """Shake hands, with a time limit. A client waits for ever on a port that accepts in silence."""
    from distributed import Security
    from distributed.comm import connect

    greeting = connect(address, **Security().get_connection_args("client"))
    connection = await asyncio.wait_for(greeting, CONNECT_TIMEOUT_S)
    await connection.close()


def _submit(
    client: Any, function: JobFunction, jobs: Mapping[str, Any], shared: Any
) -> dict[Any, str]:
    from cloudpickle import dumps

    # As a task, unlike scattered data, the shared input can be rebuilt after any worker's death.
    # Inputs travel as bytes so that Dask does not take their tuples and strings for tasks.
    batch = uuid.uuid4().hex
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        work = client.submit(_unpack, dumps((function, shared)), key=f"shared-{batch}")
    futures = client.map(
        _run_remote,
        [dumps(job) for job in jobs.values()],
        [work] * len(jobs),
        key=[f"job-{batch}-{index}" for index in range(len(jobs))],
    )
    return dict(zip(futures, jobs, strict=True))


class _Work:
    """The function and the shared input, on a cluster worker."""

    def __init__(self, function: JobFunction, shared: Any) -> None:
        self.function, self.shared = function, shared

    def __sizeof__(self) -> int:
        # Reported as small, or the scheduler keeps every job on the one worker that holds it.
        return 1


def _unpack(packed: bytes) -> _Work:
    return _Work(*pickle.loads(packed))


def _run_remote(job: bytes, work: _Work) -> Any:
    return work.function(work.shared, pickle.loads(job))


def _next_finished(client: Any, finished: queue.SimpleQueue[Any], address: str) -> Any:
    """Wait for a job to end, but not for ever on a cluster that cannot run it."""
    while True:
        with suppress(queue.Empty):
            return finished.get(timeout=_POLL_S)
        _wait_for_a_worker(client, address, unless=lambda: not finished.empty())


def _wait_for_a_worker(
    client: Any, address: str, unless: Callable[[], bool] = lambda: False
) -> None:
    deadline = monotonic() + NO_WORKERS_TIMEOUT_S
    while not unless():
        if client.status != "running":
            raise RunnerError(f"lost the Dask scheduler at {address}; {_RESUME}")
        with suppress(OSError):  # busy, or gone, which the status will show next time
            if client.nthreads(callback_timeout=CONNECT_TIMEOUT_S):
                return
        if monotonic() > deadline:
            raise RunnerError(
                f"the Dask scheduler at {address} has had no workers for "
                f"{NO_WORKERS_TIMEOUT_S:g} s; start some, where ambroute is installed, "
                f"with: dask worker {address}"
            )
        sleep(_POLL_S)
