"""The plan of an open scenario, and the searches that keep it up with the edits."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from pathlib import Path

from cachetools import LRUCache

from arp.api import plan_incident
from arp.errors import InputError, Problem
from arp.plan import Plan
from arp.plan.check import broken_rules
from arp.plan.measures import rank
from arp.plan.storage import plan_json, read_plan, start_plan
from arp.play.replan import as_it_stood, followed_plan, replanned
from arp.roads import TravelTimes, travel_times
from arp.scenario import digest
from arp.solver import Settings, optimize
from arp.studies.changes.replan import describe_changes
from arp.studies.study import Study
from arp.web.forms import Form
from arp.web.jobs import Job, JobQueue
from arp.web.snapshot import Snapshot
from arp.web.storage.folder import Folder
from arp.web.storage.scenarios import plan_file
from arp.wording import counted

SECONDS, REPLAN_SECONDS = 3.0, 1.5
MOST_SECONDS = 3600
_PLANS_KEPT, _BYTES_KEPT = 12, 100_000_000  # for undoing; the bytes are of their tables of times
_serials = count(1)


# All that the place of a row on the road depends on.
_PLACING = ("id", "lat", "lon", "road", "station", "air_kph", "landing")


class Budget(Form):
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 1
    fresh: bool = False  # not from the last plan, and so as `ambroute solve` would


@dataclass(frozen=True, eq=False)
class Shown:
    """The plan on the page, with the plan that it is compared with."""

    plan: Plan
    revision: str  # of the files that it was made from
    final: bool
    orders: Study | None = None  # of a replan
    before: Plan | None = None
    bettered: Plan | None = None  # `before`, with what this search has shown to be possible there
    since: str = ""  # the edits between `before` and this
    serial: int = field(default_factory=lambda: next(_serials))


def _places_taken(shown: Shown) -> int:
    """Count a large plan as several of those kept for undoing. Two always fit."""
    share = shown.plan.travel.minutes.nbytes / _BYTES_KEPT
    return min(int(share * _PLANS_KEPT) + 1, _PLANS_KEPT // 2)


class Planner:
    """A scenario's running search, its best plan so far, and the earlier plans for undoing."""

    def __init__(self, path: Path, folder: Folder, queue: JobQueue, iterations: int | None) -> None:
        self.shown: Shown | None = None
        self.job: Job | None = None
        self.revision = ""
        self._file, self._folder, self._queue = plan_file(path), folder, queue
        self._iterations = iterations
        self._searcher = Searcher()
        self._before: Plan | None = None
        self._causes: list[str] = []
        self._kept: LRUCache[str, Shown] = LRUCache(_PLANS_KEPT, _places_taken)  # by revision
        self._lock = threading.RLock()

    @property
    def is_stale(self) -> bool:
        return self.shown is not None and self.shown.revision != self.revision

    def plan(self) -> Plan:
        """The best so far, if it is for the scenario as it stands."""
        if (shown := self.shown) is None or shown.revision != self.revision:
            raise InputError(Problem("there is no plan for the scenario as it stands", "Solve it."))
        return shown.plan

    def follow(self, revision: str, cause: str) -> None:
        """The files have changed. If they are back as they once were, so is the plan."""
        with self._lock:
            self._drop_search()
            if self.shown is not None and not self.is_stale:
                self._before, self._causes = self.shown.plan, []
            self.revision, self._causes = revision, [*self._causes, cause]
            if (kept := self._kept.get(revision)) is not None:
                with suppress(InputError, OSError):  # the edit is saved, if the plan cannot be
                    self._show(kept)

    def catch_up(self, snapshot: Snapshot) -> None:
        """Search, unless the scenario has errors or its plan has come back by an undo."""
        settled = self.shown is not None and self.shown.final and not self.is_stale
        if snapshot.scenario is not None and not settled:
            self.solve(snapshot, Budget())

    def solve(self, snapshot: Snapshot, budget: Budget) -> None:
        snapshot.ready()
        if (budget.time_limit or 0) > MOST_SECONDS:
            raise InputError(f"The page searches for {MOST_SECONDS:,} seconds at most.")
        given = budget.model_dump(exclude={"fresh"})
        if budget.time_limit is None and budget.iterations is None:
            usual = REPLAN_SECONDS if snapshot.step else SECONDS
            fixed = self._iterations is not None
            given |= {"iterations": self._iterations} if fixed else {"time_limit": usual}
        work = partial(self._search, snapshot, Settings(**given), budget)
        with self._lock:
            self._drop_search()
            self.job = self._queue.submit(Job("solve", None, work))

    def stop(self) -> None:
        if (job := self.job) is not None:
            self._queue.stop(job)

    def forget(self) -> None:
        """Free the memory of a scenario that nobody is looking at."""
        with self._lock:
            if self.job is None or not self.job.is_active:
                self.shown, self._before, self._searcher = None, None, Searcher()
                self._kept.clear()

    def _drop_search(self) -> None:
        self.stop()
        self.job = None

    def _search(self, snapshot: Snapshot, settings: Settings, budget: Budget, job: Job) -> None:
        def offer(plan: Plan, *, final: bool = False, orders: Study | None = None) -> None:
            searched, before = final or job.progress is not None, self._before
            live = self.job is job  # else a later edit or search has taken its place
            bettered = with_hindsight(before, plan) if before and searched and live else None
            with self._lock:
                if self.job is job:
                    self._show(Shown(plan, snapshot.revision, final, orders), bettered)

        searcher, last = self._searcher, shown.plan if (shown := self.shown) else None
        saved = None
        if last is None and not budget.fresh:
            last = searcher.saved(snapshot, self._folder.inside(self._file))
            saved = last if last and budget == Budget() and is_made_for(last, snapshot) else None
        if snapshot.step is not None:
            study = searcher.replan(job, snapshot, settings, saved)
            assert study.plan is not None
            return offer(study.plan, final=True, orders=study)
        if saved is not None:
            return offer(saved, final=True)
        start = None if budget.fresh else last
        return offer(searcher.solve(job, snapshot, settings, start, offer), final=True)

    def _show(self, found: Shown, bettered: Plan | None = None) -> None:
        *earlier, since = self._causes
        if earlier:
            since += f", and {counted(len(earlier), 'earlier edit')}"
        self._kept[found.revision] = found
        try:
            if found.final:
                self._folder.save(self._file, plan_json(found.plan).encode())
        finally:  # a full disk must not hide the plan
            self.shown = replace(
                found, before=self._before, bettered=bettered, since=since, serial=next(_serials)
            )


@dataclass
class Searcher:
    """Runs a scenario's searches, and keeps from each what the next can use again."""

    _times: tuple[object, TravelTimes] | None = None
    _followed: tuple[object, Plan, bool] | None = None

    def travel(self, snapshot: Snapshot) -> TravelTimes:
        """Worked out again only if a road has changed or a row has moved."""
        scenario = snapshot.ready()
        tables = scenario.casualties, scenario.ambulances, scenario.hospitals
        rows = [[[getattr(row, name, None) for name in _PLACING] for row in t] for t in tables]
        key = snapshot.map and snapshot.map.key, scenario.travel, scenario.start, rows
        if self._times is None or self._times[0] != key:
            self._times = (
                key,
                travel_times(scenario, snapshot.map.snapper if snapshot.map else None),
            )
        return self._times[1]

    def saved(self, snapshot: Snapshot, path: Path) -> Plan | None:
        """The plan in a file, which may have been made before the scenario last changed."""
        with suppress(InputError):
            return read_plan(path, snapshot.ready(), self.travel(snapshot))
        return None

    def solve(
        self,
        job: Job,
        snapshot: Snapshot,
        settings: Settings,
        last: Plan | None,
        on_plan: Callable[[Plan], None],
    ) -> Plan:
        scenario, travel, start = snapshot.ready(), self.travel(snapshot), None
        with suppress(InputError):  # a new table may share nobody with the last plan
            start = last and start_plan(last, scenario, travel)
        job.give_up_if_cancelled()
        # The search shows only what is better than its start, so that is shown first.
        unsearched = replace(settings, time_limit=None, iterations=0)
        on_plan(mended := plan_incident(scenario, unsearched, travel=travel, start=start))
        return plan_incident(
            scenario,
            settings,
            travel=travel,
            start=start and mended,
            on_progress=lambda fraction, _value: setattr(job, "progress", fraction),
            on_plan=on_plan,
            cancel=job.cancel,
        )

    def replan(self, job: Job, snapshot: Snapshot, settings: Settings, saved: Plan | None) -> Study:
        """The step's decision, and what it changes. Orders that were `saved` are not made again."""
        scenario, step = snapshot.ready(), snapshot.step
        assert step is not None
        path = snapshot.path.parent / step.follows
        key = [stamp for file, stamp in snapshot.stamps.items() if file != snapshot.path]
        if self._followed is None or self._followed[0] != key:
            self._followed = key, *followed_plan(path, scenario)
        _, followed, other_times = self._followed
        job.give_up_if_cancelled()
        if saved is not None:
            return describe_changes(as_it_stood(followed, step.at_min), saved, scenario.inputs)
        before, after = replanned(
            path if other_times else followed,  # only the file tells that its times were others
            scenario,
            step.at_min,
            settings,
            on_progress=lambda fraction, _value: setattr(job, "progress", fraction),
            cancel=job.cancel,
        )
        return describe_changes(before, after, scenario.inputs)


def with_hindsight(before: Plan, after: Plan) -> Plan | None:
    """A better plan than `before` for its own scenario, if the routes of `after` make one.

    That much of a difference comes from searching longer, and is no effect of an edit.
    """
    if before.record is None and after.record is None:
        unsearched = Settings(iterations=0, threads=1)
        plan = optimize(before.scenario, before.travel, unsearched, start=after)
        if rank(plan) < rank(before):
            return plan
    return None


def is_made_for(plan: Plan, snapshot: Snapshot) -> bool:
    """Whether a saved plan is for the scenario as it stands and, in an exercise, for its clock."""
    scenario, step = snapshot.ready(), snapshot.step
    if step is None:
        current = plan.command == "solve" and not plan.scenario.injects
    else:
        current = plan.replanned_at_min is not None and abs(plan.decided_min - step.at_min) < 1e-6
        if current and plan.record and not plan.record.latest.recorded:
            return True  # an earlier version saved it after every edit, under another digest
    return current and plan.made_by.get("digest") == digest(scenario) and not broken_rules(plan)
