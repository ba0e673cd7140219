"""Ambulance routing for mass-casualty incidents.

>>> import arp
>>> plan = arp.solve(arp.load_scenario("scenario.toml"), time_limit=10, seed=1)  # doctest: +SKIP
>>> plan.save("results")  # doctest: +SKIP

The names in `__all__` are the supported interface. The subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from arp import map_outline as _map_outline

if TYPE_CHECKING:
    from arp.api import check, load_plan, solve
    from arp.encoded import EncodedProblem
    from arp.errors import InputError, InputWarning
    from arp.reading.loading import load_scenario, make_scenario
    from arp.report.public_plan import Plan
    from arp.scenario import Scenario
    from arp.starting.exercise import generate
    from arp.starting.starter import init
    from arp.studies.compare.compare import compare
    from arp.studies.replan.replan import replan
    from arp.studies.simulate.simulate import simulate
    from arp.studies.stress.stress import stress
    from arp.studies.sweep.sweep import sweep
    from arp.studies.tune.tune import tune
    from qpso.version import __version__ as __version__

__all__ = [
    "EncodedProblem",
    "InputError",
    "InputWarning",
    "Plan",
    "Scenario",
    "check",
    "compare",
    "generate",
    "init",
    "load_plan",
    "load_scenario",
    "make_scenario",
    "replan",
    "simulate",
    "solve",
    "stress",
    "sweep",
    "tune",
]

# Each is imported on first use, so that `ambroute --help` loads no heavy library.
_HOMES = {
    "arp.api": ("check", "load_plan", "solve"),
    "arp.encoded": ("EncodedProblem",),
    "arp.errors": ("InputError", "InputWarning"),
    "arp.studies.compare.compare": ("compare",),
    "arp.starting.exercise": ("generate",),
    "arp.studies.replan.replan": ("replan",),
    "arp.starting.starter": ("init",),
    "arp.studies.simulate.simulate": ("simulate",),
    "arp.studies.stress.stress": ("stress",),
    "arp.studies.sweep.sweep": ("sweep",),
    "arp.studies.tune.tune": ("tune",),
    "arp.report.public_plan": ("Plan",),
    "arp.reading.loading": ("load_scenario", "make_scenario"),
    "arp.scenario": ("Scenario",),
    "qpso.version": ("__version__",),
}

_map_outline.provide(lambda travel: import_module("arp.roads.outline").map_outline(travel))


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
