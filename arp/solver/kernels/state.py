"""The records that kernels work on. Kernels may not allocate, so Python makes them here.

A route is a linked list of nodes. Node `i` is casualty `i`; after the casualties comes one head
node for each ambulance. A *trip* is one treatment on scene, or one or more pickups and the handover
that ends them, so hospitals need no nodes. A *loading* is a trip's consecutive pickups at one site.
So a crew can meet two queues at a node: for a loading bay before the work, and at hospital after.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arp.solver.kernels.layout import CLASSES, NONE, Arrays, Indices, Records, record
from arp.solver.kernels.passing import by_address

SHORTLIST = 4  # hospitals priced in an insertion; farther ones are reached by later moves
NEIGHBOURS = 32

NODE = record(
    previous="i4",
    next="i4",
    route="i4",
    hospital="i4",
    carries_on="?",
    goes_on="?",  # it is a further pickup of a loading
    urgency="i1",  # of the trip, on the node that ends it
    riders="i4",  # size of the trip
    turn="i4",
    next_wait="i4",  # the next later node that the ambulance has to wait for
    next_red="i4",  # of a red: another, in a list of them all
    loads_at="i4",  # the row of Arrays.queues whose loading bay the crew holds here, or NONE
    queue_at="i4",  # likewise, of the hospital to which it goes from here
    site="i4",  # where, and...
    free="f8",  # ...when, the ambulance is ready for the next node
    wait="f8",  # idle minutes, until they are reported and ready; negative if they were earlier
    drive="f8",
    begin="f8",  # when the crew is there and they are ready. The work begins after...
    bay_wait="f8",  # ...this wait for a loading bay, which is guessed as `queued` is
    spare_min="f8",  # from the end of the work until their deadline
    care="f8",
    join_min="f8",  # with queue_at: when it joins,...
    queued="f8",  # ...how long it waits, which is a guess between a move and the next replay,...
    stay="f8",  # ...and how long it then holds a bay
    short="i8",  # this casualty's shortfall
    # What a later beginning here does to everyone not yet cared for on this route:
    slope="f8",  # loss per minute
    soft_max="f8",  # SOFT_MAX loss, which a delay multiplies
    slack="f8",  # the longest delay that breaks no limit
    advance_min="f8",  # the most that it can be earlier before it has to wait for someone later
    on_time_min="f4",  # the longest delay that makes nobody late
    overdue_min="f4",  # how much earlier it must be to bring someone late back in time
)
ROUTE = record(
    loss="f8",  # infinite when the route breaks a rule, whatever the queues
    weighted="f8",
    longest=("f8", (CLASSES,)),
    supplies="f8",
    excess="f8",  # of its supplies
    last="i4",
    touched="?",
    broken="?",  # it breaks a rule, with the waits that it now has
    # In a replay, the crew's place in a queue:
    join_min="f8",
    stay="f8",
    stay_until="f8",  # at the least, since it keeps a loading bay until all its patients are ready
    urgency="i4",
    node="i4",
    behind="i4",  # the route that arrives next there
)
CUT = record(  # a point between two trips, with sums over the route up to it
    before="i4", after="i4", barred="i4", supplies="f8", changes="f8"
)
TALLY = record(
    random="u8",
    loss="f8",
    short=("i8", (CLASSES,)),
    red_beds_taken="i8",  # by others, where they are kept. It ranks next after the shortfall.
    touched="i8",
    pooled="i8",
    waiting="i8",
    shortlisted="i8",
    timetable="i8",  # the row of Routes.gates and Routes.slots that holds the last exact replay
    fit="i8",  # the least that a crew and a hospital must fit the casualty being inserted
    any_bed="?",  # whether they may have one that is kept for reds
    first_red="i8",
    last_red_sent="f8",  # no green who is set out for later can jump ahead of a red
    jumps="i8",
    overload="f8",  # the price of a unit of supplies too many, or 0 if none may be
    mending_limit="f8",  # the most loss accepted for lessening the shortfall, in temperatures
    nearby="?",  # whether a treatment on scene is inserted beside a neighbour, if it can be
    guessing="?",  # whether the waits of changed trips are guessed, or else taken as none
    replayed="?",  # the waits on the nodes are exact, and retiming must keep them
)

# A *gate* lets `capacity` crews through at once, and each fills a *slot* of it for a while.
# Queue q has two: gate 2q is its bays, and gate 2q + 1 its hourly limit on reds.
GATE = record(
    capacity="i4",
    first="i4",  # where its slots begin
    begun="i4",  # slots filled before a replan
    count="i4",
    room="f8",  # from when it can let the next one through
    front="i4",  # the first of the routes that are there or bound for there
    next="f8",  # when the next crew is let in, unless another is sent
)
SLOT = record(node="i4", urgency="i4", join_min="f8", start="f8", end="f8")
SCRATCH = 2  # a third row of slots, after the last exact replay and the one on trial


@by_address
class Routes(NamedTuple):
    nodes: Records
    routes: Records
    beds: NDArray[np.int32]  # still free, as in Arrays.beds
    prices: NDArray[np.float64]  # of a bed at each hospital, during annealing
    shortlist: Indices  # hospitals for the casualty being inserted, nearest first
    touched: Indices  # routes changed since the last commit
    pool: Indices  # casualties taken out to be put back
    neighbours: NDArray[np.int32]  # [casualty, rank]
    listed: NDArray[np.int32]  # how many neighbours each has, or NONE until they are needed
    places: Indices  # nodes that the casualty being inserted might follow
    gates: Records  # [timetable, gate]
    slots: Records  # [timetable, slot]
    tally: Records  # one element


@by_address
class Journal(NamedTuple):
    """The routes as last committed, and the annealer's scratch space."""

    nodes: Records
    routes: Records
    beds: NDArray[np.int32]
    waiting: Indices  # those who are worse off than they need be: unserved, held or short of a need
    keys: NDArray[np.float64]
    cuts: Records  # [2, trips + 1]


def empty_routes(arrays: Arrays) -> Routes:
    people, units = len(arrays.people), len(arrays.units)
    return Routes(
        nodes=np.zeros(people + units, NODE),
        routes=np.zeros(units, ROUTE),
        beds=arrays.beds.copy(),
        prices=np.zeros(len(arrays.hospitals)),
        shortlist=np.zeros(SHORTLIST + 1 + len(arrays.hospitals), np.int64),
        touched=np.zeros(units, np.int64),
        pool=np.zeros(people, np.int64),
        neighbours=np.empty((people, NEIGHBOURS + 1), np.int32),
        listed=np.full(people, NONE, np.int32),
        places=np.zeros(2 * (units + NEIGHBOURS), np.int64),
        gates=np.zeros((2, 2 * len(arrays.queues)), GATE),
        slots=np.zeros((SCRATCH + 1, 2 * arrays.queues["most_stays"].sum()), SLOT),
        tally=np.zeros(1, TALLY),
    )


def empty_journal(state: Routes) -> Journal:
    people = len(state.pool)
    return Journal(
        nodes=state.nodes.copy(),
        routes=state.routes.copy(),
        beds=state.beds.copy(),
        waiting=np.zeros(people, np.int64),
        keys=np.zeros(people),
        cuts=np.zeros((2, people + 1), CUT),
    )
