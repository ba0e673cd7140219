"""What a replan changes for each crew: in the words of an order, and on a timeline."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from arp.plan import Plan
from arp.plan.routes import ROUNDING_MIN
from arp.plan.trips import Leg, trips_of
from arp.report.style import COLOURS, chart
from arp.scenario import Ambulance
from arp.wording import Clock, listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

UNCHANGED, RETIMED = "unchanged", "same stops"
IDS_SHOWN = 4
TICKS = 6
STEPS_MIN = (5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)
_COLUMNS = (
    "ambulance", "change", "details", "aboard", "earlier_orders", "new_orders", "next_stop",
    "at_once",
)  # fmt: skip


@dataclass(frozen=True)
class CrewOrders:
    """One crew at a replan: what it has done, what it was to do, and what it is to do now."""

    unit: Ambulance
    now_min: float
    made: tuple[Leg, ...]
    earlier: tuple[Leg, ...]
    new: tuple[Leg, ...]

    @property
    def aboard(self) -> list[str]:
        pickups = takewhile(lambda leg: leg.stop.kind == "pickup", reversed(self.made))
        return [leg.stop.id for leg in pickups if leg.handed_on_min >= self.now_min][::-1]

    @property
    def working(self) -> bool:
        return self.unit.available <= self.now_min < self.unit.until

    @property
    def on_its_way(self) -> bool:
        return bool(self.earlier) and self.earlier[0].depart_min < self.now_min - ROUNDING_MIN

    @property
    def moved(self) -> dict[str, Leg]:
        """By id, the crew's stops that are no longer where it was told that they are."""
        told = {(leg.stop.kind, leg.stop.id): leg for leg in self.earlier if not leg.stop.transfer}
        return {
            leg.stop.id: leg
            for leg in self.new
            if not leg.stop.transfer
            and not _same_place(leg, told.get((leg.stop.kind, leg.stop.id), leg))
        }

    def hospitals(self, legs: Sequence[Leg]) -> dict[str, str | None]:
        """The hospital of each casualty aboard or on these legs. None if they stay on scene."""
        found: dict[str, str | None] = dict.fromkeys(self.aboard)
        for number, trip in enumerate(trips_of(legs)):
            riders = [*(() if number else self.aboard), *(leg.stop.id for leg in trip.visits)]
            found |= dict.fromkeys(riders, trip.hospital.id if trip.hospital else None)
        return found


def crew_orders(before: Plan, after: Plan) -> list[CrewOrders]:
    crews = []
    for unit in after.scenario.ambulances:
        made = tuple(leg for leg in after.legs[unit.id] if leg.made)
        earlier, new = before.legs.get(unit.id, ())[len(made) :], after.legs[unit.id][len(made) :]
        crews.append(CrewOrders(unit, after.decided_min, made, earlier, new))
    return crews


def crew_table(before: Plan, after: Plan, crews: Sequence[CrewOrders]) -> pd.DataFrame:
    clock, rows = Clock(after.scenario.start), []
    for crew in crews:
        change, details = _change(before, after, crew, clock)
        same_next = bool(crew.new) and _ids(crew.new[:1]) == _ids(crew.earlier[:1])
        same_next = same_next and crew.new[0].stop.id not in crew.moved
        at_once = change not in (UNCHANGED, RETIMED) and not same_next
        orders = _ids(crew.earlier), _ids(crew.new), _next_stop(crew, clock)
        rows.append((crew.unit.id, change, details, "|".join(crew.aboard), *orders, at_once))
    rows += [
        (id_, "withdrawn", "no longer listed", "", _ids(legs), "", "", True)
        for id_, legs in before.legs.items()
        if legs and id_ not in after.scenario.ambulance_by_id
    ]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"at_once": bool})


def _ids(legs: Sequence[Leg]) -> str:
    return " > ".join(leg.stop.id for leg in legs)


def _next_stop(crew: CrewOrders, clock: Clock) -> str:
    if not crew.new:
        return ""
    stop = crew.new[0].stop
    queueing = stop.arrive_min < crew.now_min - ROUNDING_MIN
    text = f"{stop.id}{', queueing since' if queueing else ' at'} {clock.time(stop.arrive_min)}"
    waits = stop.start_min - stop.arrive_min >= 1
    return f"{text}, handover at {clock.time(stop.start_min)}" if waits else text


def _change(before: Plan, after: Plan, crew: CrewOrders, clock: Clock) -> tuple[str, str]:
    """The kind of change in a word or two, and its details."""
    aboard, new = crew.aboard, crew.new
    if aboard and not new:
        details = _still_aboard(after, aboard)
        if not crew.earlier and details == _still_aboard(before, aboard):
            return UNCHANGED, ""
        return "waits" if crew.working else "out of service", details
    if _ids(new) == _ids(crew.earlier) and not crew.moved:
        late_min = new[-1].leave_min - crew.earlier[-1].leave_min if new else 0
        if abs(late_min) < 1:
            return UNCHANGED, ""
        shift = f"{abs(late_min):.0f} min {'later' if late_min > 0 else 'sooner'}"
        return RETIMED, f"finishes {shift}, at {clock.time(new[-1].leave_min)}"
    was, now = crew.hospitals(crew.earlier), crew.hospitals(new)
    told, going = (was[aboard[0]], now[aboard[0]]) if aboard else (None, None)
    parts = []
    if told != going:
        instead = f", not {told}" if told else ""
        parts.append(f"takes {', '.join(aboard)} to {going}{instead}")
    elif crew.on_its_way and new and not _same_place(new[0], crew.earlier[0]):
        parts.append(f"turns now for {new[0].stop.id}")
    if crew.moved:
        parts.append(f"finds {listed(crew.moved, IDS_SHOWN)} at another place")
    transfers = {leg.stop.id: leg.stop.transfer.ambulance for leg in new if leg.stop.transfer}
    parts += [f"takes {i} over from {giver}" for i, giver in transfers.items() if i not in was]
    for verb, ids in (("gains", now.keys() - was - transfers.keys()), ("loses", was.keys() - now)):
        if ids:
            parts.append(f"{verb} {listed([i for i in {**was, **now} if i in ids], IDS_SHOWN)}")
    kept = [id_ for id_ in now if id_ in was and id_ not in aboard]
    parts += _other_hospitals({id_: (was[id_], now[id_]) for id_ in kept})
    if kept != [id_ for id_ in was if id_ in kept]:
        parts.append(f"now in the order {listed(kept, IDS_SHOWN)}")
    details = "; ".join(parts) or "same casualties and hospitals, in other loads"
    if crew.unit.until <= crew.now_min or not (new or crew.working):
        return "out of service", details
    if not new:
        return "stood down", details
    return "diverted" if told != going else "new orders", details


def _same_place(one: Leg, other: Leg) -> bool:
    a, b = one.spot, other.spot
    return a == b or (a.lat is not None and (a.lat, a.lon) == (b.lat, b.lon))


def _other_hospitals(moves: dict[str, tuple[str | None, str | None]]) -> Iterator[str]:
    for was, now in dict.fromkeys(moves.values()):
        ids = [id_ for id_, move in moves.items() if move == (was, now)]
        who, many = listed(ids, IDS_SHOWN), len(ids) > 1
        if now is None and was is not None:
            yield f"{who} now {'stay' if many else 'stays'} on scene, not going to {was}"
        elif was != now:
            instead = f"not {was}" if was else "not staying on scene"
            yield f"{who} now {'go' if many else 'goes'} to {now}, {instead}"


def _still_aboard(plan: Plan, aboard: Sequence[str]) -> str:
    return "; ".join(
        f"hands {id_} to {plan.care[id_].ambulance}"
        if id_ in plan.care
        else f"{id_} is still aboard, unserved"
        for id_ in aboard
    )


def timeline(crews: Sequence[CrewOrders], at_min: float, clock: Clock) -> Figure:
    """A chart of each crew's orders before and after."""
    from matplotlib.patches import Patch

    kinds = {
        "done or under way": COLOURS["muted"],
        "as planned": "#a9c2e6",
        "new for this crew": "#e08214",
        "earlier plan": "#c3c9d2",
    }
    with chart(height_in=1.4 + 0.3 * len(crews)) as figure:
        axes = figure.subplots()
        for row, crew in enumerate(crews):
            starts = [at_min, *(leg.leave_min for leg in crew.earlier)]
            old = [(a, leg.leave_min - a) for a, leg in zip(starts, crew.earlier, strict=False)]
            axes.broken_barh(old, (row + 0.2, 0.16), color=kinds["earlier plan"], edgecolor="white")
            blocks = list(_blocks(crew))
            colours = [kinds[kind] for _, kind in blocks]
            spans = [span for span, _ in blocks]
            axes.broken_barh(spans, (row - 0.32, 0.48), facecolors=colours, edgecolor="white")
        axes.axvline(at_min, color=COLOURS["ink"], linewidth=1.2)
        axes.set_yticks(range(len(crews)), [crew.unit.id for crew in crews])
        axes.set(ylim=(len(crews) - 0.4, -0.6), xlabel="Minutes from the start of the incident")
        axes.set_xlim(left=0)
        _tell_the_time(axes, clock)
        axes.grid(axis="y", visible=False)
        handles = [Patch(color=colour, label=label) for label, colour in kinds.items()]
        figure.legend(handles=handles, loc="outside upper left", ncols=4)
    return figure


def _tell_the_time(axes: Axes, clock: Clock) -> None:
    """Ticks on round times of day, if the scenario has a start."""
    if clock.since_midnight is None:
        return
    end_min = axes.get_xlim()[1]
    step = next((one for one in STEPS_MIN if end_min / one <= TICKS), end_min / TICKS)
    minutes = np.arange(-clock.since_midnight % step, end_min, step).tolist()
    axes.set_xticks(minutes, [clock.time(minute) for minute in minutes])
    axes.set_xlabel("Time of day")


def _blocks(crew: CrewOrders) -> Iterator[tuple[tuple[float, float], str]]:
    """Each stop's start and length, and whether it is past, as planned or new."""
    planned = crew.hospitals(crew.earlier)
    for leg in (*crew.made, *crew.new):
        known = leg.stop.id in planned
        if leg.hospital:
            known = all(planned.get(person.id) == leg.stop.id for person in leg.aboard)
        kind = "done or under way" if leg.made else "as planned" if known else "new for this crew"
        yield (leg.depart_min, leg.leave_min - leg.depart_min), kind
