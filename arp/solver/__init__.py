"""Arrays, random keys, compiled kernels, the swarm search and the nearest-unit rule."""

from arp.solver.params import DEFAULT_METHOD, Settings, SolveParams
from arp.solver.solve import Progress, nearest_unit, optimize, tuned_rule, warm_up

__all__ = [
    "DEFAULT_METHOD",
    "Progress",
    "Settings",
    "SolveParams",
    "nearest_unit",
    "optimize",
    "tuned_rule",
    "warm_up",
]
