"""Load the network from whichever source a scenario names."""

from arp.errors import InputError, Problem
from arp.roads.maps.download.stored import earlier_extract, place_extract
from arp.roads.maps.files import finished, read_map
from arp.roads.network import Network
from arp.scenario.travel import Travel

__all__ = ["load_network", "place_extract", "read_map"]


def load_network(travel: Travel) -> Network:
    if travel.graph is not None:
        from arp.roads.maps.graphs import read_graph

        return finished(read_graph(travel.graph, "the road graph"), "the road graph")
    if travel.place is not None:
        earlier = earlier_extract(travel.place) if travel.extent is None else None
        return read_map(earlier or place_extract(travel.place, travel.extent))
    if travel.roads is None:
        raise InputError(Problem("The scenario has no road map", "Give [travel] roads or place."))
    return read_map(travel.roads, travel.centrelines)
