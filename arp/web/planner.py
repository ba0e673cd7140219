"""The plan of an open scenario, and the searches that keep it up with the edits."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from cachetools import LRUCache

from arp.api import plan_incident
from arp.errors import InputError, Problem
from arp.objectives import OBJECTIVES
from arp.plan import Plan
from arp.plan.check import broken_rules
from arp.plan.measures import rank
from arp.plan.storage import plan_json, read_plan, start_plan
from arp.play.one_more import with_gains
from arp.report.derived import once_per_plan
from arp.report.itinerary import itineraries
from arp.report.maps.payload import payload
from arp.report.summary.figures import summary_data
from arp.roads import TravelTimes, travel_times
from arp.scenario import digest
from arp.solver import Settings, optimize
from arp.web.exercise import Told, after_news, recorded
from arp.web.forms import Form
from arp.web.jobs import Job, JobQueue
from arp.web.snapshot import Snapshot
from arp.web.storage.folder import Folder
from arp.web.storage.scenarios import plan_file, steps_after
from arp.wording import counted

SECONDS, REPLAN_SECONDS = 3.0, 1.5
MOST_SECONDS = 3600
_TRIALS_SECONDS = 10.0  # of which the trials at scenes take their usual share
_PLANS_KEPT, _BYTES_KEPT = 12, 100_000_000  # for undoing; the bytes are of their tables of times
# After an edit, a casualty gets another crew only for a share of the gain that a replan asks: by
# default 5 minutes for a yellow, or 1 if the fleet has changed, since a new unit has to get work.
_SHARE_OF_GAIN, _SHARE_WITH_NEW_FLEET = 1 / 4, 1 / 20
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
    told: Told | None = None  # at a step of an exercise
    before: Plan | None = None
    bettered: Plan | None = None  # `before`, with what this search has shown to be possible there
    since: str = ""  # the edits between `before` and this
    serial: int = field(default_factory=lambda: next(_serials))


@once_per_plan
def drawn(plan: Plan) -> dict[str, Any]:
    """The report's own data on a plan, from which the page draws it."""
    return {"incident": payload(plan, itineraries(plan)), "summary": summary_data(plan)}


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
        self._has_settled = False  # on a final plan, at some time
        self._kept: LRUCache[str, Shown] = LRUCache(_PLANS_KEPT, _places_taken)  # by revision
        self._lock = threading.RLock()

    @property
    def is_stale(self) -> bool:
        return self.shown is not None and self.shown.revision != self.revision

    def plan(self) -> Plan:
        """The best so far, if it is for the scenario as it stands."""
        if (shown := self.shown) is None or shown.revision != self.revision:
            searching = self.job is not None and self.job.is_active
            remedy = "Wait a moment for the new one." if searching else "Solve it."
            raise InputError(Problem("there is no plan for the scenario as it stands", remedy))
        if shown.final:
            return shown.plan
        return shown.plan.stating(made_by={**shown.plan.made_by, "unfinished": True})

    def settle(self) -> Plan:
        """End any search, and return the plan on the page, which is now the one that is saved."""
        with self._lock:
            self.plan()
            self.drop_search()
            assert self.shown is not None
            if not self.shown.final:
                plan = self.shown.plan
                stopped = plan.stating(made_by={**plan.made_by, "interrupted": True})
                self._show(replace(self.shown, plan=stopped, final=True), self.shown.bettered)
            return self.shown.plan

    def follow(self, revision: str, cause: str) -> None:
        """The files have changed. If they are back as they once were, so is the plan."""
        with self._lock:
            self.drop_search()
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
        if snapshot.step is not None:
            work = partial(self._give_orders, snapshot, Settings(**given))
        with self._lock:
            self.drop_search()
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

    def drop_search(self) -> None:
        """End the search, and show nothing more of it."""
        with self._lock:
            self.stop()
            self.job = None

    def _search(self, snapshot: Snapshot, settings: Settings, budget: Budget, job: Job) -> None:
        def offer(plan: Plan, *, final: bool = False) -> None:
            searched, before = final or job.progress is not None, self._before
            live = self.job is job  # else a later edit or search has taken its place
            bettered = with_hindsight(before, plan) if before and searched and live else None
            with self._lock:
                if self.job is job:
                    self._show(Shown(plan, snapshot.revision, final), bettered)

        searcher, last = self._searcher, shown.plan if (shown := self.shown) else None
        after_an_edit = budget == Budget()
        if last is None and not budget.fresh:
            last = searcher.saved(snapshot, self._folder.inside(self._file))
            if last and after_an_edit and is_made_for(last, snapshot):
                offer(last, final=True)
                return
        start = None if budget.fresh else last
        # Crews are kept only from a plan that was searched, and not from the first that is shown.
        keeps_crews = after_an_edit and (shown is None or self._has_settled)
        plan = searcher.solve(job, snapshot, settings, start, offer, keeps_crews=keeps_crews)
        offer(plan, final=True)
        # What one more team or bay would gain is worked out only once the plan is on the page.
        trials = replace(settings, time_limit=_TRIALS_SECONDS) if settings.seconds else settings
        tried = with_gains(plan, snapshot.ready(), searcher.travel(snapshot), trials, job.cancel)
        if tried.gains:
            offer(tried, final=True)

    def _give_orders(self, snapshot: Snapshot, settings: Settings, job: Job) -> None:
        """Show a step as it was told, and then, if it is the last, the orders for any news."""
        shown = self.shown
        if shown is not None and shown.revision == snapshot.revision:
            return
        told = shown.told if shown else None
        is_past = bool(steps_after(self._folder, snapshot.path))
        if told is None or is_past:
            told = recorded(snapshot, self._folder, self._searcher.travel(snapshot))
            if told is not None and (is_past or not told.inputs_changed):
                with self._lock:
                    if self.job is job:
                        self._display(Shown(told.plan, snapshot.revision, final=True, told=told))
                return
        job.give_up_if_cancelled()
        told = after_news(snapshot, told, settings, job)
        content = told.content()
        with self._lock:
            if self.job is job:  # orders that cannot be saved are not given
                self._folder.save(self._file, content)
                self._display(Shown(told.plan, snapshot.revision, final=True, told=told))

    def _show(self, found: Shown, bettered: Plan | None = None) -> None:
        self._kept[found.revision] = found
        self._has_settled |= found.final
        try:
            if found.final:
                self._folder.save(self._file, plan_json(found.plan).encode())
        finally:  # a full disk must not hide the plan
            self._display(replace(found, bettered=bettered))

    def _display(self, found: Shown) -> None:
        *earlier, since = self._causes
        if earlier:
            since += f", and {counted(len(earlier), 'earlier edit')}"
        self.shown = replace(found, before=self._before, since=since, serial=next(_serials))


@dataclass
class Searcher:
    """Runs a scenario's searches, and keeps from each what the next can use again."""

    _times: tuple[object, TravelTimes] | None = None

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
        *,
        keeps_crews: bool,
    ) -> Plan:
        scenario, travel, start = snapshot.ready(), self.travel(snapshot), None
        with suppress(InputError):  # a new table may share nobody with the last plan
            start = last and start_plan(last, scenario, travel)
        job.give_up_if_cancelled()
        change_cost = 0.0
        if start is not None and keeps_crews:
            same_fleet = start.scenario.ambulances == scenario.ambulances
            share = _SHARE_OF_GAIN if same_fleet else _SHARE_WITH_NEW_FLEET
            change_cost = share * OBJECTIVES[scenario.objective].worth_a_change
        search = partial(
            plan_incident,
            scenario,
            travel=travel,
            start=start,
            change_cost=change_cost,
            one_more=False,
        )
        # The search shows only what is better than its start, so that is shown first.
        on_plan(first := search(replace(settings, time_limit=None, iterations=0)))
        drawn(first)  # now, since it would take three times as long while the search has every core
        return search(
            settings,
            on_progress=lambda fraction, _value: setattr(job, "progress", fraction),
            on_plan=on_plan,
            cancel=job.cancel,
        )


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
    """Whether a saved plan is for the scenario as it stands."""
    whole = plan.command == "solve" and not plan.scenario.injects
    same = plan.made_by.get("digest") == digest(snapshot.ready())
    return whole and same and not broken_rules(plan)
