"""The keys of [travel] that say how a map is driven: how briskly, and whether turns are obeyed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from arp.errors import Problem
from arp.reading.config.layers import Layer, latest, was_faulty
from arp.reading.findings import Findings
from arp.scenario.travel import Calibration, Travel

_FITTED = ("start_up_min", "time_factor", "hour_factors")
_KEYS = (*_FITTED, "turn_restrictions")
_DEFAULTS: dict[str, Any] = {"start_up_min": 1.0, "turn_restrictions": True}


def with_driving(travel: Travel, layers: Sequence[Layer], found: Findings) -> Travel:
    """Each key comes whole from the last layer that gives it, or else takes its default."""
    settings = dict(_DEFAULTS)
    for layer in layers:
        settings |= {key: getattr(layer.settings.travel, key) for key in _stated(layer)}
    travel = replace(travel, **settings, calibration=_calibration(layers))
    if travel.hour_factors and not (latest(layers, "start") or was_faulty(layers, "start")):
        layer = next(one for one in reversed(layers) if one.settings.travel.hour_factors)
        complaint = "is not used, since the scenario has no start"
        remedy = "Say when the incident begins, as in start = 2026-03-14T09:30:00."
        found.warnings.append(layer.problem(("travel", "hour_factors"), complaint, remedy))
    return travel


def unused_with_a_matrix(layers: Sequence[Layer]) -> Iterator[Problem]:
    for layer in layers:
        for key in _stated(layer):
            complaint = "is not used, since a matrix is taken as given"
            yield layer.problem(("travel", key), complaint, "Delete it, or use roads.")


def _stated(layer: Layer) -> list[str]:
    return [key for key in _KEYS if getattr(layer.settings.travel, key) is not None]


def _calibration(layers: Sequence[Layer]) -> Calibration | None:
    """The last one stated, unless a later layer has set aside what was fitted."""
    for layer in reversed(layers):
        section = layer.settings.travel
        if section.calibration is not None:
            return Calibration(**section.calibration.model_dump())
        if section.speeds_kph or set(_FITTED) & set(_stated(layer)):
            break
    return None
