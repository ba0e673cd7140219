"""What a search may spend (`Settings`), and every number that tunes it (`SolveParams`).

A *mark* is a place on the cooling schedule, which runs from 0, the hottest, to 1. A *share* is a
fraction, and a *chance* a probability.
"""

import math
import os
from dataclasses import dataclass
from numbers import Integral, Real

import qpso
from arp.errors import InputError
from arp.objectives import objective_named

DEFAULT_METHOD = "qpso"
DEFAULT_TIME_LIMIT = 10.0


@dataclass(frozen=True, kw_only=True)
class Settings:
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 1
    method: str = DEFAULT_METHOD
    objective: str | None = None  # None: the scenario's
    threads: int | None = None  # None: every core
    improve: bool = True

    def __post_init__(self) -> None:
        if faults := self._faults():
            raise InputError(*faults)

    @property
    def seconds(self) -> float | None:
        """The time limit in force, which is none when iterations are counted."""
        if self.iterations is not None:
            return None
        return DEFAULT_TIME_LIMIT if self.time_limit is None else self.time_limit

    @property
    def thread_count(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.threads or cores or 1

    def _faults(self) -> list[str]:
        faults = []
        if self.time_limit is not None and self.iterations is not None:
            faults.append("give a time limit or a number of iterations, not both")
        limit: object = self.time_limit
        if limit is not None and not (isinstance(limit, Real) and 0 < float(limit) < math.inf):
            faults.append(f"the time limit must be a positive number of seconds, not {limit!r}")
        for name, least in (("iterations", 0), ("seed", 0), ("threads", 1)):
            value = getattr(self, name)
            optional = value is None and name != "seed"
            if not optional and not (isinstance(value, Integral) and int(value) >= least):
                faults.append(f"{name} must be a whole number, {least} or more, not {value!r}")
        if self.method not in qpso.methods():
            faults.append(
                f"unknown method {self.method!r}. Choose from {', '.join(qpso.methods())}."
            )
        if self.objective is not None:
            try:
                objective_named(self.objective)
            except InputError as error:
                faults.append(str(error))
        return faults


@dataclass(frozen=True)
class Phase:
    """The search for some of the triage classes."""

    share: float  # of the budget that is left by then
    start: float  # the mark from which a first plan is annealed,...
    reheat: float  # ...from which a moved one is,...
    end: float  # ...and at which both stop


@dataclass(frozen=True, kw_only=True)
class SwarmParams:
    # Particles. If the budget buys too few, there is one long anneal instead.
    first_share: float = 0.3  # of a phase, in which each gets its first plan
    first_steps: int = 250  # for each casualty: the least that a first plan is annealed for
    fewest_particles: int = 4  # the worst are dropped as the budget is spent, down to these
    most_particles: int = 32
    # Blocks, as shares of the casualties. They shrink as the budget is spent.
    first_block: float = 0.15
    last_block: float = 0.04
    block_steps: int = 20  # of annealing after a move, for each casualty who is annealed
    fewest_steps: int = 1000  # in any such anneal, or setting it up would take longer than it
    # With no annealing a move is cheap, so one plan is searched in many small blocks.
    small_blocks: tuple[int, int] = (4, 16)  # the fewest and the most casualties
    small_block_particles: int = 24
    small_block_moves: int = 2
    scatter: float = 0.3  # of their keys, around the plan's
    blur_min: float = 10.0  # the mean noise in how near to a block's centre someone counts as
    spare_crews: int = 2  # that may serve a block, beside its own
    # Its first plan is then from a swarm of dispatch rules.
    rules_share: float = 0.06  # of the budget
    rule_particles: int = 30
    rule_scatter: float = 0.2


@dataclass(frozen=True, kw_only=True)
class AnnealParams:
    # Temperatures, in units of the loss from one typical drive.
    hottest: float = 1.0
    coldest: float = 0.012
    # With tiers these hold for the most urgent class, in units of its own loss. Each later class is
    # warmer by `tilt` in its units, so that the urgent settle first, around a plan for the rest.
    hottest_tier: float = 0.9
    coldest_tier: float = 0.004
    tilt: float = 1.7
    overload_from: float = 0.85  # the share of all supplies in use, above which it is allowed
    # A long anneal runs in epochs, between which the workers' plans are joined or compared.
    pace_share: float = 0.02  # of a phase, which shows how many steps a time limit will buy
    fewest_epochs: int = 10
    most_epochs: int = 100
    epoch_steps: int = 4  # the least for each casualty, and...
    shortest_epoch: int = 1500  # ...in all
    fewest_epoch_steps: int = 300  # even with fewer epochs, or setting one up would take longer
    ample_steps: int = 100  # for each casualty. With fewer, an anneal with queues starts colder.
    settled: float = 0.5  # the mark by which a plan has found its shape
    # Without queues, a long anneal works on parts side by side.
    part_size: int = 500  # casualties
    part_routes: int = 6  # the fewest, or there is too little to exchange...
    long_part_routes: int = 3  # ...unless they have more than...
    long_route: int = 25  # ...this many casualties each
    border_noise: float = 0.03  # so that any two routes meet in a part now and then


@dataclass(frozen=True, kw_only=True)
class LatestParams:
    """For `latest-time`, which is searched through a smooth maximum."""

    softest: float = 0.05  # as a share of the mean time to care, at the start of cooling...
    sharpest: float = 0.012  # ...and at its end
    mean_share: float = 0.05  # how much the mean time counts, to guide those far from the longest
    recentrings: int = 12  # in one anneal
    tie_share: float = 0.12  # of the budget, for breaking ties by weighted time
    tie_start: float = 0.3  # the mark from which that starts


@dataclass(frozen=True, kw_only=True)
class MoveMix:
    """The moves in one step of annealing, beside its ruin and recreate, and their sizes."""

    bed_trades: float = 0.2  # the chance of one
    exchanges: int = 5
    reversals: int = 1
    shifts: int = 0
    swaps: int = 7
    whole_tails: float = 0.4  # the chance that an exchange takes the rest of both routes
    longest_exchange: int = 1  # in trips, otherwise
    # The most strings in a ruin, and their greatest length. A trip to hospital breaks the link
    # between one stop and the next, so only treatments on scene are worth removing in long runs.
    carried_strings: int = 5
    carried_length: int = 2
    treated_strings: int = 3
    treated_length: int = 5
    stray: float = 0.05  # the chance, twice over, of removing one more from a string's route
    pace: float = 0.3  # the most minutes of driving that a minute's difference in time counts as


@dataclass(frozen=True, kw_only=True)
class MoveParams:
    """The kernels read these, with the fields of one `MoveMix`, from `Arrays.params`."""

    # Whom a move starts from
    green_redraws: int = 3  # how often a green is drawn again
    tiered_green_redraws: int = 5
    # Ruin
    ruin_draws: int = 60  # the most candidates for the next string or, without queues,...
    ruin_drawn_share: float = 0.8  # ...this share of everyone,...
    most_ruin_draws: int = 600  # ...up to so many
    ruin_nearest_routes: float = 0.6  # the chance of taking a treatment's nearest routes instead
    ruin_by_queue: float = 0.4  # the chance of relating casualties by their place in the queues
    unlike_min: float = 30.0  # what another class or hospital then counts as
    ruin_for_the_short: float = 0.5  # the chance of starting from someone with a shortfall
    stray_if_short: float = 0.3
    rival_draws: int = 32  # candidates for who holds what they lack
    unserved_retried: int = 3
    # Recreate: the chances of each order of insertion, and of other variations
    urgent_first: float = 0.4
    urgent_first_if_short: float = 0.7
    as_reached: float = 0.15
    by_supplies: float = 0.2
    blink: float = 0.015  # of overlooking a place
    wild: float = 0.01  # of a nearly random recreate, so that no plan is out of reach
    wild_blink: float = 0.5
    holding: float = 0.1  # while anyone is short: of holding many on scene, to make time for others
    held_share: float = 0.7
    nearby: float = 0.9  # without queues: of trying treatments only beside their neighbours
    rechoose: float = 0.05  # without queues: of choosing the routes' hospitals again
    # Insertion
    other_routes: int = 1  # the most untouched routes that are tried when a touched one has room
    insertion_neighbours: int = 6
    saved_by_hospital: float = 0.5  # the most of the drive to one that another is likely to save
    # Exchanges and swaps
    exchange_blink: float = 0.05
    exchange_neighbours: int = 20
    exchange_draws: int = 4  # tries at a neighbour who is on another route
    exchange_reach: int = 3  # trips before and after the place where two routes meet
    swap_draws: int = 6  # the most candidates for a partner
    swap_both: float = 0.55  # the chance of swapping crews and hospitals,...
    swap_crews: float = 0.2  # ...or crews only
    swap_saving_min: float = 15.0  # what shorter drives might gain, against putting the urgent last
    # Reversals and shifts
    reversal_neighbours: int = 8
    reverse_to_the_end: float = 0.2  # the chance that the run ends with the route
    shift_tries: int = 16
    shift_neighbours: int = 12
    longest_shift: int = 3
    # Beds and supplies. Each price stays level if it is needed for the given share of the time.
    blind_trades: float = 0.7  # with queues: the chance that a bed trade tries any hospital
    bed_price_step: float = 0.04  # in temperatures
    highest_bed_price: float = 5.0  # likewise, with tiers
    time_full: float = 0.5
    overload_price_step: float = 0.002
    time_overloaded: float = 0.6
    # With tiers, a move that mends a shortfall is at first refused if it is dear.
    mending_growth: float = 1.15  # of what it may cost, with each such move
    mending_steps: int = 1000  # after which it may cost anything
    # Queues
    forecast_depth: int = 8  # crews behind a new one, beyond the bays, whose delay is guessed
    replay_doubt: float = 2.0  # a move is replayed if its guessed loss is within so many allowances
    replay_all_up_to: int = 40  # casualties, among whom even a move that looks bad is replayed
    replay_ruins_up_to: int = 150  # likewise, for a ruin and recreate
    replays_in_a_fill: int = 100  # the most while a plan is decoded


@dataclass(frozen=True, kw_only=True)
class SolveParams:
    """An ablation is `optimize(..., params=SolveParams(...))` with one of these changed."""

    swarm: SwarmParams = SwarmParams()
    anneal: AnnealParams = AnnealParams()
    latest: LatestParams = LatestParams()
    moves: MoveParams = MoveParams()

    # The phases. Without tiers there is one, and a last anneal of its best plan.
    everyone: Phase = Phase(share=0.94, start=0.15, reheat=0.6, end=1.0)
    first_tier: Phase = Phase(share=0.2, start=0.0, reheat=0.3, end=0.6)
    second_tier: Phase = Phase(share=0.91, start=0.29, reheat=0.45, end=0.62)
    last_start: float = 0.7  # the mark from which the last anneal starts
    tier_gap: float = 8.0  # a class that outweighs the next by this much has its own temperature
    tiers_from: float = 40  # casualties. Up to here all are searched at once, with no charge...
    green_first_min: float = 1.0  # ...of this wait for a red, for each green sent for before one

    # The mix of moves: with queues, on tours, and otherwise.
    queued_mix: MoveMix = MoveMix(
        bed_trades=0.8,
        exchanges=2,
        reversals=0,
        swaps=10,
        whole_tails=0.15,
        longest_exchange=2,
        carried_strings=3,
        carried_length=5,
        stray=0.3,
        pace=2.0,
    )
    tour_mix: MoveMix = MoveMix(
        exchanges=2,
        shifts=2,
        swaps=0,
        whole_tails=0.6,
        longest_exchange=2,
        treated_strings=5,
        treated_length=6,
        pace=0.6,
    )
    plain_mix: MoveMix = MoveMix()
    tours_under: float = 0.1  # the share who are carried, under which routes are long tours


DEFAULT_PARAMS = SolveParams()
