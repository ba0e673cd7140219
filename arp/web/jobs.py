"""Work that takes too long for a request: jobs, their queue, and the process that runs studies."""

import logging
import os
import signal
import threading
import uuid
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, wait
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from multiprocessing.pool import ThreadPool
from typing import Any, Literal, TypeVar

from arp.errors import InputError, InputWarning, Problem
from arp.web.forms import Busy, Missing
from arp.web.views.problems import problems_in

T = TypeVar("T")

MOST_WAITING = 8
_MOST_FINISHED = 30
_CLOSING_S = 3
_IDLE_S = 60  # the process then ends, even if the server was killed
_TICK_S = 0.05

_to_server: Connection  # set in the other process


@dataclass(eq=False)
class Job:
    """`work` may set `progress` and `note`, and should watch `cancel`."""

    kind: str
    scenario: str | None
    work: Callable[["Job"], Any] | None
    id: str = field(default_factory=lambda: uuid.uuid4().hex[:12])
    state: Literal["queued", "running", "done", "failed", "cancelled"] = "queued"
    progress: float | None = None
    note: str = ""
    errors: tuple[Problem, ...] = ()
    result: Any = None
    cancel: threading.Event = field(default_factory=threading.Event)

    @property
    def is_active(self) -> bool:
        return self.state in ("queued", "running")

    def give_up_if_cancelled(self) -> None:
        if self.cancel.is_set():
            raise CancelledError

    def run(self) -> None:
        work, self.work = self.work, None  # it may hold a whole scenario
        assert work is not None
        try:
            self.result = work(self)
            self.progress, self.state = 1.0, "done"
        except CancelledError:
            self.state = "cancelled"
        except Exception as error:
            if not isinstance(error, InputError | OSError):
                logging.getLogger(__name__).exception("A %s job failed", self.kind)
            self.errors, self.state = problems_in(error), "failed"


class JobQueue:
    """A bounded queue whose jobs run one at a time, on a thread of its own."""

    def __init__(self) -> None:
        self.jobs: list[Job] = []  # replaced, never changed, so that it can be read with no lock
        self._lock = threading.Lock()
        # Unlike an executor's, this pool's thread does not keep the program from ending. That
        # matters because nothing can interrupt a download or the first compilation.
        self._pool = ThreadPool(1)

    def submit(self, job: Job) -> Job:
        with self._lock:
            if sum(one.state == "queued" for one in self.jobs) >= MOST_WAITING:
                remedy = "Wait for one to finish, or cancel one."
                raise Busy(Problem(f"{MOST_WAITING} jobs are already waiting", remedy))
            twins = (
                one for one in self.jobs if (one.kind, one.scenario) == (job.kind, job.scenario)
            )
            if job.scenario and any(one.is_active and not one.cancel.is_set() for one in twins):
                raise Busy(Problem("that study is under way already", "Wait for it, or cancel it."))
            old = [one for one in self.jobs if not one.is_active][:-_MOST_FINISHED]
            self.jobs = [*(one for one in self.jobs if one not in old), job]
            self._pool.apply_async(self._run, (job,))
        return job

    def find(self, id_: str) -> Job:
        if (job := next((one for one in self.jobs if one.id == id_), None)) is None:
            raise Missing("There is no such job. The server may have been started again.")
        return job

    def stop(self, job: Job) -> None:
        with self._lock:
            if job.is_active:
                job.cancel.set()
            if job.state == "queued":
                job.state, job.work = "cancelled", None

    def close(self) -> None:
        """Cancel every job, and give the running one a moment to save what it has."""
        for job in self.jobs:
            self.stop(job)
        self._pool.apply_async(lambda: None).wait(_CLOSING_S)
        self._pool.terminate()

    def _run(self, job: Job) -> None:
        with self._lock:
            if job.state != "queued":
                return
            job.state = "running"
        job.run()


class StudyProcess:
    """Runs one study at a time in another process, where it can be ended and slows no edit.

    The process is kept for the next study, since it takes seconds to start.
    """

    def __init__(self) -> None:
        self._pool: Any = None

    def run(self, job: Job, function: Callable[..., T], *arguments: Any) -> T:
        """`function` may call `tell_progress` with its progress."""
        if self._pool is None:
            import loky
            from loky.backend import get_context

            self._news, sender = get_context().Pipe(duplex=False)
            self._pool = loky.ProcessPoolExecutor(
                1, initializer=_start_process, initargs=(sender,), timeout=_IDLE_S
            )
        future = self._pool.submit(function, *arguments)
        while True:
            done = wait([future], _TICK_S).done
            while self._news.poll():
                job.progress, job.note = self._news.recv()
            if done:
                break
            if job.cancel.is_set():
                self.close()
                job.give_up_if_cancelled()
        try:
            result: T = future.result()
        except BrokenExecutor:
            self.close()
            message = "the study's process died, perhaps out of memory"
            raise InputError(Problem(message, "Try a smaller one.")) from None
        return result

    def close(self) -> None:
        pool, self._pool = self._pool, None
        if pool is not None:
            pool.shutdown(kill_workers=True)


def tell_progress(progress: float | None, note: str = "") -> None:
    _to_server.send((progress, note))


def _start_process(sender: Connection) -> None:
    global _to_server
    _to_server = sender
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server hears Ctrl-C, and ends this
    warnings.simplefilter("ignore", InputWarning)  # the page shows them already
    if hasattr(os, "nice"):
        os.nice(5)
