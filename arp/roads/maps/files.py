"""Read a map file of any kind, by way of the cache."""

from pathlib import Path

from arp.roads.maps import cache, mapfile
from arp.roads.maps.junctions import joined_at_antimeridian
from arp.roads.network import Network
from arp.scenario.travel import Centrelines


def read_map(path: Path, settings: Centrelines | None = None) -> Network:
    """The roads of a file. `settings` count only if it is one of street centrelines."""
    try:
        mapfile.check_file_size(path)
        entry = cache.entry_for(path)
    except OSError as error:
        message = f"The map cannot be read ({error.strerror})"
        raise mapfile.refusal(path, message, "Check the file's permissions.") from None
    if (network := cache.fetch(entry)) is not None:
        return network
    format_ = mapfile.map_format(path)
    if format_ in mapfile.CENTRELINE_FORMATS:
        from arp.roads.maps.centrelines.reading import read_centrelines

        # Not cached: they depend on settings and on other files, and their warnings must recur.
        return finished(read_centrelines(path, format_, settings or Centrelines()), path)
    network = finished(_parse(path, format_), path)
    cache.store(entry, network)
    return network


def _parse(path: Path, format_: str) -> Network:
    if format_ == "graphml":
        from arp.roads.maps.graphs import read_graphml

        return read_graphml(path)
    from arp.roads.maps.extract import read_extract

    return read_extract(path, format_)


def finished(network: Network, source: Path | str) -> Network:
    """The last steps for a network from any source."""
    if not len(network.ends):
        remedy = "Check that it is complete, with its ways and their nodes, and covers the area."
        raise mapfile.refusal(source, "The map has no road that an ambulance can drive", remedy)
    return joined_at_antimeridian(network)
