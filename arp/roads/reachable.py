"""The roads on which a made-up casualty or station can be put."""

from collections.abc import Sequence

import numpy as np

from arp.errors import InputError, Problem
from arp.roads.closures import apply_changes
from arp.roads.connections import components
from arp.roads.maps.sources import load_network
from arp.roads.network import Network
from arp.roads.placing import snap_rows
from arp.roads.sites import sites_of
from arp.scenario.records import Located
from arp.scenario.travel import Travel


def reachable_roads(travel: Travel, bases: Sequence[Located] = ()) -> Network:
    """The open roads that most of `bases` can drive to and back from; on a tie, the longest."""
    network = load_network(travel)
    snapped = snap_rows(network, bases)[0]
    sites = sites_of(network, snapped)
    network, base_nodes = sites.network, sites.node[sites.of_point]
    network, factor = apply_changes(network, travel.closures)
    network = network.only(np.isfinite(factor))
    component = components(network, "strong")
    part, other = component[network.ends].T
    inner = part == other
    if not inner.any():
        remedy = "Reopen a road, or check the map's one-way streets."
        raise InputError(Problem("No open road can be both reached and left", remedy))
    length_m = np.bincount(part[inner], network.length_m[inner], minlength=len(component))
    base_count = np.bincount(component[base_nodes], minlength=len(component))
    best = np.lexsort((length_m, base_count, length_m > 0))[-1]
    return network.only(inner & (part == best))
