"""Quantum-behaved particle swarm optimizers for box-bounded problems.

`minimize` runs a method on a function. `Optimizer` is the same search turned inside out, for
callers who evaluate points themselves. `methods` names what both accept. `scipy_method` plugs
`minimize` into SciPy's, and `qpso.extend` takes methods of your own.
"""

from typing import TYPE_CHECKING

import lazy_loader

from qpso.version import __version__ as __version__

if TYPE_CHECKING:
    from qpso.driver import minimize
    from qpso.optimizer import Optimizer
    from qpso.scipy_adapter import scipy_method
    from qpso.variants import methods

__all__ = ["Optimizer", "methods", "minimize", "scipy_method"]

# Each is imported on first use, so that `ambroute --help` does not load NumPy.
__getattr__, __dir__, _ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "driver": ["minimize"],
        "optimizer": ["Optimizer"],
        "scipy_adapter": ["scipy_method"],
        "variants": ["methods"],
    },
)
