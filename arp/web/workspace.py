"""The scenarios that a server has open, with their edits and their history."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from arp.errors import InputError, Problem
from arp.solver import warm_up
from arp.web.edits import Edit
from arp.web.edits.draft import Draft
from arp.web.forms import Missing, Outdated
from arp.web.jobs import Job, JobQueue, StudyProcess
from arp.web.maps import Maps
from arp.web.planner import Planner
from arp.web.snapshot import Snapshot, take_snapshot
from arp.web.storage.folder import Folder

_STEPS_KEPT = 200


COMPILING = (
    "Waiting for the solver to be compiled for this computer. That takes a few minutes the first "
    "time, and a few seconds after that."
)
_SCENARIOS_WITH_PLANS = 6  # the others keep their history, and their plans are in their files


@dataclass(frozen=True)
class Version:
    """What the file held on the other side of an edit."""

    label: str
    content: bytes


class OpenScenario:
    """A scenario that every tab shares. Its edits are saved at once, and can be undone."""

    def __init__(self, path: Path, folder: Folder, maps: Maps, planner: Planner) -> None:
        self.path, self.planner = path, planner
        self.lock = threading.RLock()
        self.undos: list[Version] = []
        self.redos: list[Version] = []
        self.latest: Snapshot | None = None
        self._folder, self._maps = folder, maps

    def current(self) -> Snapshot:
        """The files as they are now. They are read again only if one has changed."""
        with self.lock:
            if (old := self.latest) is not None and old.is_current(self._folder):
                return old
            new = self._read("A change outside this page")
            if old is not None and old.content != new.content:
                # To undo now would write over that change.
                self.undos, self.redos = [], []
            return new

    def edit(self, revision: str, edits: Sequence[Edit]) -> list[str]:
        """All of them or none, as one step. Returns the ids that were added."""
        with self.lock:
            draft = Draft(snapshot := self._as_seen(revision), self._folder)
            labels = list(dict.fromkeys([edit.apply(draft) for edit in edits]))
            if (content := draft.content()) != snapshot.content:
                label, *others = labels
                if others:
                    label += f", and {len(others)} more"
                for path, data in draft.files.items():  # before the scenario that names them
                    self._folder.save(path, data)
                self._save(revision, content)
                self.undos = [*self.undos[1 - _STEPS_KEPT :], Version(label, snapshot.content)]
                self.redos = []
                self._read(label)
            return draft.added

    def undo(self, revision: str) -> None:
        self._go_back(revision, "undo")

    def redo(self, revision: str) -> None:
        self._go_back(revision, "redo")

    def _go_back(self, revision: str, verb: str) -> None:
        with self.lock:
            now = self._as_seen(revision).content
            source, other = (self.undos, self.redos) if verb == "undo" else (self.redos, self.undos)
            if not source:
                raise InputError(f"There is nothing to {verb}.")
            self._save(revision, source[-1].content)
            other.append(Version(label := source.pop().label, now))
            self._read(f"{verb.capitalize()}: {label}")

    def _as_seen(self, revision: str) -> Snapshot:
        if (snapshot := self.current()).revision != revision:
            message = "has been changed in another tab or program, so this change was not saved"
            raise Outdated(Problem(message, "Look at it as it is now.", str(self.path)))
        return snapshot

    def _save(self, revision: str, content: bytes) -> None:
        self._as_seen(revision)  # again, since a large edit takes a while to work out
        self._folder.save(self.path, content)

    def _read(self, cause: str) -> Snapshot:
        snapshot = take_snapshot(self.path, self._folder, self._maps)
        self.planner.follow(snapshot.revision, cause)
        self.latest = snapshot
        return snapshot


class Workspace:
    """All that one server holds: its folder, the open scenarios, their maps and the queues."""

    def __init__(self, root: Path, iterations: int | None = None) -> None:
        self.folder, self.iterations = Folder(root), iterations
        self.closing = threading.Event()
        # Two queues, so that a long study never holds up the plan after an edit.
        self.searches, self.jobs = JobQueue(), JobQueue()
        self.study_process, self.maps = StudyProcess(), Maps()
        self._open: dict[Path, OpenScenario] = {}  # the last used comes last
        self._lock = threading.Lock()
        self.warming = self.searches.submit(Job("compile", None, lambda _: warm_up()))

    def open(self, name: str) -> OpenScenario:
        path = self.folder.inside(name)
        if path.suffix.lower() != ".toml" or not path.is_file():
            raise Missing(Problem("there is no such scenario", "Choose another.", name))
        with self._lock:
            if (opened := self._open.pop(path, None)) is None:
                planner = Planner(path, self.folder, self.searches, self.iterations)
                opened = OpenScenario(path, self.folder, self.maps, planner)
            self._open[path] = opened
            for other in list(self._open.values())[:-_SCENARIOS_WITH_PLANS]:
                other.planner.forget()
        return opened

    def wait_for_solver(self, job: Job) -> None:
        """Hold a job until the solver is compiled, so that its process does not compile it too."""
        while self.warming.is_active:
            job.note = COMPILING
            job.cancel.wait(0.1)
            job.give_up_if_cancelled()
        job.note = ""

    def close(self) -> None:
        self.searches.close()
        self.jobs.close()
        self.study_process.close()
