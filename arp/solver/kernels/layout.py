"""A scenario and a plan as the records that kernels read. What they work on is in `state`."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.passing import by_address

Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any
Indices: TypeAlias = NDArray[np.int64]
# Another thread sets the first element to stop every kernel, or the last to end only the anneals.
Flag: TypeAlias = NDArray[np.bool_]

NONE = -1
CLASSES = 3
RED, YELLOW, GREEN = range(CLASSES)  # as urgencies
LINEAR, SURVIVAL, SOFT_MAX = range(3)  # how the loss grows with the time to care
# Arrays.beds has a row for all beds, and then one for each class as far as any is limited. Where
# beds are kept for reds, a last row has those that are open to others. Only that may be overbooked.
OPEN_BEDS = CLASSES + 1
BARRED, LACKING, MEETS = range(3)  # how well a crew or a hospital fits a casualty

# A casualty's shortfall. One of each kind outweighs any number of the kinds before it.
UNMET, HELD, UNSERVED = 1, 2**20, 2**40

# Pricing is stricter than timing, and timing than the final check, so that rounding never lets
# one of them accept what the next refuses.
PRICING_MARGIN = 1e-10
TIMING_MARGIN = 5e-10


def record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


PERSON = record(
    site="i4",
    urgency="i1",  # 0 red, 1 yellow, 2 green
    transport="?",
    shares="?",  # may ride with others
    holdable="?",  # needs transport, and may be treated on scene for want of it
    bed="i4",  # the row of Arrays.beds that limits their class, or 0 if none does
    crew="i4",  # row of Arrays.skilled
    needs="i4",  # row of Arrays.suits
    usual="i4",  # the ambulance that serves them without Goal.change_cost, or NONE for any
    loading="i4",  # the same for all who can be loaded together
    queue="i4",  # the row of Arrays.queues for their scene's loading bays, or NONE
    injured="f8",
    reported="f8",
    ready="f8",  # no work with them begins earlier. It is never before their report.
    scene="f8",
    board="f8",  # instead of `scene`, as a further pickup of a loading
    leave_by="f8",  # the work must end by then or, for a unit that flies, by...
    fly_by="f8",  # ...this, which no closure of a road brings forward
    supplies="f8",
    weight="f8",  # loss per minute to care
    target="f8",  # care after this minute is late, and...
    late_loss="f8",  # ...adds this
    due="f8",  # the latest minute of care allowed
    least="i8",  # the shortfall that no plan can spare them
    abandoned="i8",  # their shortfall while they are on no route
)
UNIT = record(
    site="i4",
    capacity="i4",
    available="f8",
    until="f8",
    supplies="f8",
    pace="f8",  # minutes for a kilometre of flight, or 0 if it drives
    takeoff="f8",
    turnaround="f8",
    # In a replan, it may begin in this hospital's queue, which it joins at `available`.
    hospital="i4",
    urgency="i4",
    weight="f8",  # loss for each minute that it waits there
)
HOSPITAL = record(
    site="i4",
    landing="?",
    queue="i4",  # its row of Arrays.queues, or NONE if no crew ever waits there
    open_beds="i4",  # those that its `red_beds` do not name
    handover="f8",
)
QUEUE = record(  # a hospital or a scene, with bays for which crews may have to wait
    loading="?",  # it is a scene's
    bays="i4",
    reds_per_hour="i4",
    most_stays="i4",  # that any plan could make there, with those begun and one on trial
    opens="f8",  # no crew is let in earlier
)
SPOT = record(lat="f8", lon="f8", cos_lat="f8")  # in radians
BEGUN = record(queue="i4", red="?", start="f8", end="f8")  # before a replan, in order
LEVEL = record(  # one triage class
    people="i8",
    weight="f8",
    p0="f8",
    half_min="f8",
    shape="f8",
    longest="f8",  # SOFT_MAX: the smoothed longest time to care
    heat="f8",  # the temperature of a move that changes nobody more urgent, as a share of the whole
)
GOAL = record(
    curve="i4",
    judge_latest="?",  # keep the plan with the best latest-time, not the least loss
    targets="?",  # someone has a late_loss
    tiered="?",  # the classes' weights lie so far apart that each needs its own temperature
    queues="?",  # there are any
    partial_care="?",  # someone could be held, or have a need unmet
    flights="?",
    driving="f8",  # loss per minute driven
    change_cost="f8",
    jump_cost="f8",  # for each green who is set out for while a red waits
    softness="f8",  # SOFT_MAX: minutes over which the loss grows e-fold
)


@by_address
class Arrays(NamedTuple):
    minutes: NDArray[np.float64]
    spots: Records  # by site, if any unit flies
    people: Records
    units: Records
    hospitals: Records
    queues: Records
    beds: NDArray[np.int32]  # [kind, hospital]
    begun: Records
    skilled: NDArray[np.int8]  # [crew, ambulance]: BARRED, LACKING or MEETS
    suits: NDArray[np.int8]  # [needs, hospital], likewise
    levels: Records
    goal: Records  # one element
    params: Records  # one element, with the fields of `MoveParams` and of a `MoveMix`


# A plan as Python sees it: one of these for each casualty.
VISIT = record(
    ambulance="i4",  # NONE when unserved
    hospital="i4",  # NONE when treated or held on scene
    carries_on="?",  # the next stop is another pickup, not the hospital
    turn="i4",  # place in the route
    begin="f8",
    care="f8",
)


def nobody_served(people: int) -> Records:
    visits = np.zeros(people, VISIT)
    visits["ambulance"] = visits["hospital"] = NONE
    return visits
