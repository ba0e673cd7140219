"""The settings that go with one source of roads: a place's extent, and a file's columns."""

from collections.abc import Sequence
from dataclasses import replace

from arp.reading.config.layers import Layer
from arp.reading.findings import Findings
from arp.scenario.travel import Centrelines, Extent, Travel

_GOES_WITH = {"margin_m": "place", "radius_m": "place", "centrelines": "roads"}


def with_map_settings(travel: Travel, layers: Sequence[Layer], found: Findings) -> Travel:
    """Each comes whole from the last layer that gives it, if the source is one that it suits."""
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
    return travel
