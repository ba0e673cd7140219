"""The registry of methods. A new variant is a file in this package and a line below."""

import inspect
import re
from collections.abc import Mapping
from dataclasses import Field, fields
from functools import cache

from qpso import checks
from qpso.loading import load
from qpso.method import Method
from qpso.variants import (
    classical,
    dcc,
    hcqpso,
    hybrid,
    iqs,
    learning,
    relatives,
    square_well,
    standard,
    teqpso,
)

REGISTRY: dict[str, type[Method]] = {
    "learning-qpso": learning.Learning,
    "hybrid-qpso": hybrid.Hybrid,
    "qpso": standard.QPSO,
    "bc-qpso": dcc.BCQPSO,
    "bc-qspso": square_well.BCQSPSO,
    "dcc-qpso": dcc.DCCQPSO,
    "hcqpso": hcqpso.HCQPSO,
    "teqpso": teqpso.TEQPSO,
    "q-qpso": iqs.QQPSO,
    "sd-qpso": iqs.SDQPSO,
    "iqs-qpso": iqs.IQSQPSO,
    "pso": classical.PSO,
    "cpso": classical.CPSO,
    "clpso": classical.CLPSO,
    "cspso": classical.CSPSO,
    "wqpso": relatives.WQPSO,
    "cqpso": relatives.CQPSO,
    "mm-cqpso": relatives.MMCQPSO,
    "coqpso": relatives.COQPSO,
    "dir-qpso": relatives.DIRQPSO,
}

_NAME = re.compile(r"\w[\w.-]*")


def methods() -> tuple[str, ...]:
    """Return the names that `minimize` and `Optimizer` accept as ``method``."""
    return tuple({**REGISTRY, **_installed()})


def register(name: str, method: type[Method]) -> None:
    """Make the class `method` available as `name` in this process.

    A class may take the place of an earlier definition of itself, as when a notebook's cell is
    run again, but not of another method.
    """
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        raise ValueError(f"a method's name takes letters, digits, '_', '.' and '-', not {name!r}")
    new = _checked(name, method)
    old = REGISTRY.get(name, new)
    if (old.__module__, old.__qualname__) != (new.__module__, new.__qualname__):
        raise ValueError(f"the name {name!r} is taken by {old.__module__}.{old.__qualname__}")
    REGISTRY[name] = new


def find(name: str) -> type[Method]:
    """Return the class of a registered or installed method, or of ``module:Class``."""
    if isinstance(name, str) and name in REGISTRY:
        return REGISTRY[name]
    if isinstance(name, str) and ":" in name:
        return _checked(name, load(name))
    return _checked(name, load(_installed()[checks.one_of("method", name, methods())]))


def build(name: str, options: Mapping[str, object] | None = None) -> Method:
    """Return the method called `name`, set up with `options`."""
    if not isinstance(options, Mapping | None):
        raise ValueError(f"options must map option names to values, not {options!r}")
    method, options = find(name), options or {}
    own = _option_names(method)
    if unknown := [option for option in options if option not in own]:
        message = f"unknown option {unknown[0]!r} for {name}; choose from: {', '.join(own)}"
        others = [other for other in REGISTRY if set(options) <= {*_option_names(REGISTRY[other])}]
        if others:
            message += f"; or name a method that has the options given: {', '.join(others)}"
        raise ValueError(message)
    return method.configure(options)


def _option_names(method: type[Method]) -> list[str]:
    return [entry.name for entry in fields(method)]


@cache
def _installed() -> dict[str, str]:
    """What other packages offer as entry points. None is imported until it is used."""
    from importlib.metadata import entry_points

    return {entry.name: entry.value for entry in entry_points(group="qpso.methods")}


def _checked(name: str, method: object) -> type[Method]:
    if not (isinstance(method, type) and issubclass(method, Method)):
        raise ValueError(f"{name} must be a subclass of qpso.extend.Method, not {method!r}")
    if inspect.isabstract(method):
        raise ValueError(f"{name} must define search()")
    if any(isinstance(value, Field) for value in vars(method).values()):
        raise ValueError(f"{name} needs @dataclass(frozen=True, kw_only=True) for its options")
    for entry in fields(method):
        if "check" not in entry.metadata:
            raise ValueError(f"declare {entry.name} of {name} with option() or choice()")
    return method
