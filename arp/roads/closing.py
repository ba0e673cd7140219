"""Routes on roads that are forecast to close, and the minute by which each drive must begin.

A drive keeps clear of every such road if it can. If not, it uses only those that stay open longest.
"""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from arp.roads.closures import touched
from arp.roads.forecast import MAIN
from arp.roads.geometry import Floats, Ints
from arp.roads.graph import road_graph
from arp.roads.roadmap import Roads, streets_of
from arp.roads.snapping import Sites
from arp.roads.start_up import drive_min
from arp.roads.times import Passing, RoadPath, Street
from arp.scenario.travel import Travel

_ROUNDING_MIN = 0.01


class ClosingRoads:
    """Implements `RoadMap`, with the roads as they are at first and after each forecast closure."""

    def __init__(self, sites: Sites, travel: Travel, start: datetime | None) -> None:
        last = road_graph(sites.network, travel, start)
        exits, self._exit_closes_min = last.exits
        wider, number = sites.with_marks(*last.marks_of(np.append(exits, last.main_node)))
        self._site, self._exits = np.split(number[:-1], [len(sites.mark)])
        self._main, self._slowdowns = number[-1], travel.slowdowns
        self._begins_min = sorted({0.0, *(closure.from_min for closure in travel.closures)})
        self._stages = [Roads(wider, travel.at(minute), start) for minute in self._begins_min]
        self.start_up_min = self._stages[-1].start_up_min

    def matrix(self) -> tuple[Floats, Ints, Floats, Ints]:
        """Return what `Roads.matrix` does, and then the `set_out_by` and `area` of a `Forecast`."""
        site, among = self._site, np.ix_(self._site, self._site)
        minutes, unlawful = self._stages[-1].matrix()
        joined = np.isfinite(minutes) & np.isfinite(minutes.T)
        area = np.where(joined[site, self._main], MAIN, joined[among].argmax(axis=1))
        minutes = minutes[among]
        set_out_by = np.full(minutes.shape, np.inf)
        for stage in reversed(range(len(self._stages) - 1)):
            costs = self._stages[stage].costs()
            i, j = np.nonzero(np.isinf(minutes) & np.isfinite(costs[among]))
            minutes[i, j] = self._stages[stage].timed(costs.copy())[0][site[i], site[j]]
            set_out_by[i, j] = self._latest_starts(stage, costs, site[i], site[j], minutes[i, j])
        return minutes, unlawful[:, site], set_out_by, area

    def _latest_starts(
        self, stage: int, costs: Floats, origin: Ints, goal: Ints, minutes: Floats
    ) -> Floats:
        """Return when some drives must begin, to be off each closing road by its minute.

        A route leaves such a road at one of its exits, or ends on it. It passes an exit if going by
        way of that costs no more.
        """
        whole = costs[origin, goal]
        plain = whole < self._stages[stage].graph.penalty  # or else its costs are not minutes
        latest = self._stages[-1].closes_min()[goal] - minutes
        still_open = self._exit_closes_min > self._begins_min[stage]
        for exit_, closes_min in zip(
            self._exits[still_open], self._exit_closes_min[still_open], strict=True
        ):
            onward = costs[exit_][goal]
            k = np.flatnonzero(costs[:, exit_][origin] + onward <= whole)
            to_go_min = drive_min(np.where(plain[k], onward[k], 0), self.start_up_min, moving=True)
            latest[k] = np.minimum(latest[k], closes_min - (minutes[k] - to_go_min))
        return np.asarray(latest)

    def paths(
        self, legs: Sequence[tuple[int, int]], took_min: Sequence[float] | None = None
    ) -> list[RoadPath | None]:
        pairs = self._site[np.array(legs, dtype=np.intp).reshape(-1, 2)].tolist()
        most_min = np.full(len(legs), np.inf) if took_min is None else np.array(took_min)
        found: list[RoadPath | None] = [None] * len(legs)
        wanted = list(range(len(legs)))
        for roads in reversed(self._stages):
            for k, path in zip(wanted, roads.paths([pairs[k] for k in wanted]), strict=True):
                found[k] = path
            wanted = [k for k in wanted if not _is_within(found[k], most_min[k])]
        return found

    def passing(self, leg: tuple[int, int], share: float) -> Passing | None:
        origin, goal = self._site[list(leg)].tolist()
        passed = (roads.passing((origin, goal), share) for roads in reversed(self._stages))
        return next(filter(None, passed), None)

    def streets(self) -> list[Street]:
        last = self._stages[-1].graph
        closes_min = last.closes_min[0]
        factor = np.where(closes_min == 0, np.inf, 1.0)
        for slowdown in self._slowdowns:
            factor[touched(last.network, slowdown)] *= slowdown.factor
        return streets_of(last.network, factor, np.where(closes_min == 0, np.inf, closes_min))

    def street_at(self, site: int) -> str:
        return self._stages[-1].street_at(self._site.item(site))


def _is_within(path: RoadPath | None, minutes: float) -> bool:
    """Whether it can be driven in that time by a crew that does not slow at the end."""
    return path is not None and path.minutes[-1] - path.start_up_min / 2 <= minutes + _ROUNDING_MIN
