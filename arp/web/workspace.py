"""The scenarios that a server has open, with their edits and their history."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from arp.errors import InputError, Problem
from arp.plan.storage import plan_json
from arp.play.replan import as_it_stood
from arp.scenario import limits
from arp.solver import warm_up
from arp.web.edits import Edit
from arp.web.edits.cells import typed_minute
from arp.web.edits.draft import Draft
from arp.web.forms import Missing, Outdated
from arp.web.jobs import Job, JobQueue, StudyProcess
from arp.web.maps import Maps, hashed
from arp.web.planner import Planner
from arp.web.snapshot import Snapshot, take_snapshot
from arp.web.storage import incidents
from arp.web.storage.drafts import Drafts
from arp.web.storage.folder import Folder
from arp.web.storage.scenarios import new_step, steps_after
from arp.wording import Clock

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

    def __init__(self, path: Path, workspace: "Workspace") -> None:
        self.path = path
        self.planner = Planner(path, workspace.folder, workspace.searches, workspace.iterations)
        self.lock = threading.RLock()
        self.undos: list[Version] = []
        self.redos: list[Version] = []
        self.latest: Snapshot | None = None
        self._folder, self._maps, self._drafts = workspace.folder, workspace.maps, workspace.drafts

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

    def why_closed(self) -> Problem | None:
        """Return why nothing here may change, if later steps of an exercise rest on it."""
        if not (later := steps_after(self._folder, self.path, of_what_ifs=True)):
            return None
        if self.current().step is not None:
            message = "the exercise has moved on, so this step stays as it was played"
            return Problem(message, "Go on to the last step, or cut the exercise back to this one.")
        whose = "this scenario" if later[0].base == self.path else "a what-if of this scenario"
        message = f"an exercise has been played from {whose}, so it stays as it is"
        return Problem(message, "Make a what-if and change that, or cut the exercise back.")

    def require_open(self) -> None:
        if (why := self.why_closed()) is not None:
            raise InputError(why)

    def move_the_clock(self, at: float | str) -> Path:
        """Save the next step of an exercise, in which the crews have followed the plan shown."""
        with self.lock:
            snapshot = self.current()
            scenario, step = snapshot.ready(), snapshot.step
            at_min, clock, name = typed_minute(at, scenario), Clock(scenario.start), scenario.name
            if steps_after(self._folder, self.path):
                self.require_open()
            if len(snapshot.layers) >= limits.EXTENDS_DEPTH:
                raise InputError("This exercise has as many steps as one can have.")
            if step is not None:
                if at_min <= step.at_min:
                    message = f"the clock stands at {clock.time(step.at_min)}, and only goes on"
                    raise InputError(Problem(message, "To go back, open an earlier step."))
                name = name.removesuffix(f", at {clock.time(step.at_min)}")
            plan = self.planner.settle()
            if step is None:  # the players hear of each inject only as the clock passes it
                plan = as_it_stood(plan, 0)
            name = f"{name}, at {clock.time(at_min)}"
            return new_step(self._folder, self.path, name, plan_json(plan), at_min)

    def edit(self, revision: str, edits: Sequence[Edit]) -> list[str]:
        """All of them or none, as one step. Returns the ids that were added."""
        with self.lock:
            self.require_open()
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
            self.require_open()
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
        self._drafts.keep(snapshot.stamps)
        self.planner.follow(snapshot.revision, cause)
        self.latest = snapshot
        return snapshot


class Workspace:
    """All that one server holds: its folder, the open scenarios, their maps and the queues."""

    def __init__(self, root: Path, iterations: int | None = None) -> None:
        self.folder, self.iterations = Folder(root), iterations
        self.drafts = Drafts(self.folder)
        self.drafts.sweep()
        self.closing = threading.Event()
        # Two queues, so that a long study never holds up the plan after an edit.
        self.searches, self.jobs = JobQueue(), JobQueue()
        self.study_process, self.maps = StudyProcess(), Maps()
        self._open: dict[Path, OpenScenario] = {}  # the last used comes last
        self._lock = threading.Lock()
        self.warming = self.searches.submit(Job("compile", None, lambda _: warm_up()))

    @property
    def revision(self) -> str:
        """Changes whenever any open scenario does."""
        return hashed(sorted(one.planner.revision for one in list(self._open.values())))

    def open(self, name: str, *, on_screen: bool = True) -> OpenScenario:
        """Return a scenario. One that is only looked up takes the place of no other's plan."""
        path = self.folder.inside(name)
        if path.suffix.lower() != ".toml" or not path.is_file():
            raise Missing(Problem("there is no such scenario", "Choose another.", name))
        with self._lock:
            if path not in self._open:
                with suppress(InputError, OSError):  # it opens all the same
                    incidents.bring_in_maps(self.folder, path)
                self._open = {path: OpenScenario(path, self), **self._open}
            if on_screen:
                self._open[path] = self._open.pop(path)
                for other in list(self._open.values())[:-_SCENARIOS_WITH_PLANS]:
                    other.planner.forget()
            return self._open[path]

    def delete(self, path: Path) -> None:
        """Delete a scenario and all that builds on it, and end their searches and studies."""
        family = incidents.family_of(self.folder, path)
        self.let_go(family)
        names = set(map(self.folder.name_of, family))
        for job in self.jobs.jobs:
            if job.scenario in names:
                self.jobs.stop(job)
        incidents.delete(self.folder, self.drafts, path)
        self.let_go(family)  # a page may have opened one again meanwhile

    def let_go(self, paths: Sequence[Path]) -> None:
        """Forget these scenarios, so that a new file of the same name gets nothing of theirs."""
        with self._lock:
            for path in paths:
                if (opened := self._open.pop(path, None)) is not None:
                    opened.planner.drop_search()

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
        self.drafts.close()
