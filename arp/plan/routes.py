"""A crew's route, as plan.json states it."""

from dataclasses import dataclass, field
from typing import Literal

from arp.scenario.model import Spot

StopKind = Literal["treat", "pickup", "hospital"]

ROUNDING_MIN = 1e-5  # plan.json keeps six decimals
# A drive that is under way at a decision is timed on from the crew's position. If that moves its
# arrival by no more than this, it is still the same drive.
SAME_DRIVE_MIN = 0.05


@dataclass(frozen=True)
class Transfer:
    """A patient is taken over from another crew, away from the scene."""

    ambulance: str  # the one that had them
    spot: Spot


@dataclass(frozen=True)
class Stop:
    kind: StopKind
    id: str  # of the casualty or the hospital
    arrive_min: float
    leave_min: float
    handover_start_min: float | None = field(default=None, kw_only=True)
    begin_min: float | None = field(default=None, kw_only=True)  # of the work with a casualty
    # Only a plan that was made in steps has these two.
    set_out_min: float | None = None
    transfer: Transfer | None = None

    @property
    def start_min(self) -> float:
        """When the work or the handover begins: on arrival, or after a wait."""
        stated = self.handover_start_min if self.kind == "hospital" else self.begin_min
        return self.arrive_min if stated is None else stated

    def begun_by(self, minute: float) -> bool:
        """Whether a decision at this minute comes too late to change the stop."""
        return self.start_min < minute or self.leave_min <= minute + ROUNDING_MIN


@dataclass(frozen=True)
class Turn:
    """A drive that ended short of a stop, because the crew was turned or had broken down."""

    after: int  # how many of the route's stops come before it
    spot: Spot
    set_out_min: float
    arrive_min: float


@dataclass(frozen=True)
class Route:
    ambulance: str
    stops: tuple[Stop, ...]
    turns: tuple[Turn, ...] = ()
    made: int = 0  # how many of the stops had been begun by the plan's latest decision

    @property
    def ahead(self) -> tuple[Stop, ...]:
        return self.stops[self.made :]

    @property
    def spots(self) -> list[Spot]:
        """The places on the route that are no row of the scenario."""
        transfers = [stop.transfer.spot for stop in self.stops if stop.transfer]
        return [turn.spot for turn in self.turns] + transfers
