"""The keys of [travel] that say which map is read, and how it is driven."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from arp.errors import Problem
from arp.reading.config.layers import Layer, latest, was_faulty
from arp.reading.diagnostics import Diagnostics
from arp.scenario.travel import Calibration, Centrelines, Extent, Travel

_GOES_WITH = {"margin_m": "place", "radius_m": "place", "centrelines": "roads"}
_FITTED = ("start_up_min", "time_factor", "hour_factors")
_KEYS = (*_FITTED, "turn_restrictions", "ferries", "ferry_wait_min", "off_road_m")
_CHANGES_NOTHING = {"start_up_min": 0, "time_factor": 1, "hour_factors": {}}


def with_map_settings(travel: Travel, layers: Sequence[Layer], found: Diagnostics) -> Travel:
    """Add the settings that go with the source: a place's extent, or a file's columns."""
    for layer in layers:
        section = layer.settings.travel
        if section.margin_m is not None and section.radius_m is not None:
            remedy = "Give a margin around the place's outline, or a radius around its centre."
            found.errors.append(layer.problem(("travel",), "gives margin_m and radius_m", remedy))
        elif travel.place and (section.margin_m, section.radius_m) != (None, None):
            extent = Extent(margin_m=section.margin_m, radius_m=section.radius_m)
            travel = replace(travel, extent=extent)
        if travel.roads and section.centrelines is not None:
            travel = replace(travel, centrelines=Centrelines(**section.centrelines.model_dump()))
    for key, source in _GOES_WITH.items():  # a base's may go with a source since replaced
        if getattr(layers[-1].settings.travel, key) is not None and not getattr(travel, source):
            complaint = f"is not used, since it goes with {source}"
            found.warnings.append(layers[-1].problem(("travel", key), complaint, "Delete it."))
    if travel.matrix is not None:
        found.errors += (problem for problem, is_lost in _beside_a_matrix(layers) if is_lost)
    return travel


def with_driving(travel: Travel, layers: Sequence[Layer], found: Diagnostics) -> Travel:
    """Each key comes whole from the last layer that gives it, or else keeps its default."""
    settings = {key: getattr(one.settings.travel, key) for one in layers for key in _stated(one)}
    travel = replace(travel, **settings, calibration=_calibration(layers))
    if travel.hour_factors and not (latest(layers, "start") or was_faulty(layers, "start")):
        layer = next(one for one in reversed(layers) if one.settings.travel.hour_factors)
        complaint = "cannot be used, since the scenario has no start"
        remedy = (
            "Say when the incident begins, as in start = 2026-03-14T09:30:00, "
            "or write hour_factors = {} under [travel]."
        )
        # A calibration fits its hours around 1, so without them its times are of an average hour.
        problems = found.warnings if travel.calibration else found.errors
        problems.append(layer.problem(("travel", "hour_factors"), complaint, remedy))
    return travel


def unused_with_a_matrix(layers: Sequence[Layer]) -> Iterator[Problem]:
    """Warnings of the keys that a matrix leaves unused, where that loses nothing."""
    return (problem for problem, is_lost in _beside_a_matrix(layers) if not is_lost)


def _beside_a_matrix(layers: Sequence[Layer]) -> Iterator[tuple[Problem, bool]]:
    """Each driving key, and whether it was meant to change the times of the matrix itself."""
    has_matrix = False
    for layer in layers:
        section = layer.settings.travel
        has_matrix = has_matrix or section.matrix is not None
        for key in _stated(layer):
            changes_times = key in _FITTED and getattr(section, key) != _CHANGES_NOTHING[key]
            complaint = "is not used, since a matrix is taken as given"
            remedy = "Delete it. To scale a matrix, give a slowdown with only a factor."
            yield layer.problem(("travel", key), complaint, remedy), has_matrix and changes_times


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
