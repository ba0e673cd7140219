"""Ambulance routing for mass-casualty incidents.

>>> import arp
>>> plan = arp.solve(arp.load_scenario("scenario.toml"), time_limit=10, seed=1)  # doctest: +SKIP
>>> plan.save("results")  # doctest: +SKIP

The names in `__all__` are the supported interface. The subpackages are internal.
"""

from typing import TYPE_CHECKING

import lazy_loader

from qpso.version import __version__ as __version__

if TYPE_CHECKING:
    from arp.api import check, load_plan, simulate, solve
    from arp.encoded import EncodedProblem
    from arp.errors import InputError, InputWarning
    from arp.reading.loading import load_scenario, make_scenario
    from arp.report.public_plan import Plan
    from arp.scenario import Scenario
    from arp.starting.invented_incident import generate
    from arp.starting.new_scenario import init
    from arp.studies.changes.replan import replan
    from arp.studies.compare import compare
    from arp.studies.stress.stress import stress
    from arp.studies.sweep.sweep import sweep
    from arp.studies.tune.tune import tune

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
__getattr__, __dir__, _ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "api": ["check", "load_plan", "simulate", "solve"],
        "encoded": ["EncodedProblem"],
        "errors": ["InputError", "InputWarning"],
        "reading.loading": ["load_scenario", "make_scenario"],
        "report.public_plan": ["Plan"],
        "scenario": ["Scenario"],
        "starting.invented_incident": ["generate"],
        "starting.new_scenario": ["init"],
        "studies.changes.replan": ["replan"],
        "studies.compare": ["compare"],
        "studies.stress.stress": ["stress"],
        "studies.sweep.sweep": ["sweep"],
        "studies.tune.tune": ["tune"],
    },
)
