"""The shape of a method: its options as dataclass fields, and its search as a generator."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

from qpso import checks
from qpso.parts.boundaries import BOUNDARIES
from qpso.run import Run, Steps


def option(default: float, meaning: str, low: float = 0, high: float = math.inf) -> Any:
    """Declare a numeric option. An int default makes it a whole number."""
    check = checks.whole if isinstance(default, int) else checks.number
    return field(
        default=default,
        metadata={"meaning": meaning, "check": lambda name, value: check(name, value, low, high)},
    )


def choice(default: str, meaning: str, choices: Collection[str]) -> Any:
    """Declare an option that takes one of several names."""
    return field(
        default=default,
        metadata={
            "meaning": f"{meaning}: {', '.join(choices)}",
            "check": lambda name, value: checks.one_of(name, value, choices),
        },
    )


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A search method. The first line of a subclass's docstring is its entry in `qpso list`."""

    source: ClassVar[str] = "not stated"
    popsize: ClassVar[int] = 40
    imports: ClassVar[tuple[str, ...]] = ()  # slow modules, loaded before the search starts

    boundary: str = choice("clip", "what happens to a coordinate out of bounds", BOUNDARIES)

    @classmethod
    def configure(cls, options: Mapping[str, object]) -> Self:
        """Build the method from a caller's options, checking each value."""
        check = {entry.name: entry.metadata["check"] for entry in fields(cls)}
        return cls(**{name: check[name](name, value) for name, value in options.items()})

    @classmethod
    def default_popsize(cls, dim: int) -> int:
        """The number of particles in `dim` dimensions, unless the caller gives one."""
        return cls.popsize

    @abstractmethod
    def search(self, run: Run) -> Steps[None]:
        """Search without end, evaluating at least one point in each of `run.iterations()`."""
