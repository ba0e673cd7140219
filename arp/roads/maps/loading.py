"""Load the network from whichever source a scenario names, by way of a cache of parsed maps."""

import hashlib
import json
import sys
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np

from arp.errors import InputError, Problem, refusal
from arp.files import cache_dir, replacing
from arp.roads.maps import formats
from arp.roads.maps.junctions import joined_at_antimeridian, without_idle_ferries
from arp.roads.network import Network, Restriction, TimedClosure, Way
from arp.scenario.travel import Centrelines, Extent, Travel

_PARSERS = ("maps/*.py", "geometry.py", "network.py")
_ARRAYS = ("lonlat", "ends", "length_m", "way")


def load_network(travel: Travel, *, ask: bool = True) -> Network:
    """The scenario's roads. Whatever their file leaves open is an InputError, if `ask` is set."""
    if travel.network is not None:
        return travel.network
    if travel.graph is not None:
        from arp.roads.maps.graphs import read_graph

        return _finished(read_graph(travel.graph, "the road graph"), "the road graph")
    if travel.place is not None:
        return read_map(place_extract(travel.place, travel.extent))
    if travel.roads is None:
        raise InputError(Problem("The scenario has no road map", "Give [travel] roads or place."))
    network = read_map(travel.roads, travel.centrelines)
    if ask and network.questions:
        raise InputError(*network.questions)
    return network


def read_map(path: Path, settings: Centrelines | None = None) -> Network:
    """The roads of a file. `settings` count only if it is one of street centrelines."""
    entry = cache_entry(path)
    if (network := read_cached(entry)) is not None:
        return network
    format_ = formats.map_format(path)
    if format_ in formats.CENTRELINE_FORMATS:
        from arp.roads.maps.centrelines import read_centrelines

        # Not cached: they depend on settings and on other files.
        return _finished(read_centrelines(path, format_, settings or Centrelines()), path)
    network = _finished(_parse(path, format_), path)
    write_cached(entry, network)
    return network


def _parse(path: Path, format_: str) -> Network:
    if format_ == "graphml":
        from arp.roads.maps.graphs import read_graphml

        return read_graphml(path)
    from arp.roads.maps.extract import read_extract

    return read_extract(path, format_)


def _finished(network: Network, source: Path | str) -> Network:
    """The last steps for a network from any source."""
    if network.is_ferry.all():
        remedy = "Check that it is complete, with its ways and their nodes, and covers the area."
        raise refusal(source, "The map has no road that an ambulance can drive", remedy)
    return without_idle_ferries(joined_at_antimeridian(network))


# Parsed maps are kept as plain arrays. They hold nothing that depends on a scenario: closures by
# date and hour are stored as the map states them, and judged later.


def cache_entry(path: Path) -> Path:
    """Named by the map's content and by the code that parses it, so it is never out of date."""
    try:
        formats.check_file_size(path)
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
    except OSError as error:
        message = f"The map cannot be read ({error.strerror})"
        raise refusal(path, message, "Check the file's permissions.") from None
    for pattern in _PARSERS:
        for module in sorted(Path(__file__).parents[1].glob(pattern)):
            digest.update(module.read_bytes())
    return cache_dir() / "roads" / f"{digest.hexdigest()[:32]}.npz"


def read_cached(entry: Path) -> Network | None:
    """None if the entry is missing or damaged. The archive has a checksum for each array."""
    try:
        with entry.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            ways, restrictions = json.loads(archive["records"].tobytes())
            return Network(
                **{name: archive[name] for name in _ARRAYS},
                ways=[_restored(Way(*fields)) for fields in ways],
                restrictions=[Restriction(*fields) for fields in restrictions],
            )
    except Exception:  # damage shows as any of a dozen errors, and all have the same cure
        return None


def _restored(way: Way) -> Way:
    if not way.closures:
        return way
    return way._replace(closures=[TimedClosure(*fields) for fields in way.closures])


def write_cached(entry: Path, network: Network) -> None:
    """A cache that cannot be written only makes the next run slower."""
    arrays = {name: getattr(network, name) for name in _ARRAYS}
    records = json.dumps([network.ways, network.restrictions]).encode()
    with suppress(OSError), replacing(entry) as draft:
        np.savez(draft, records=np.frombuffer(records, dtype=np.uint8), **arrays)


# Downloads are kept as extracts, each beside a note of what was found.


def place_extract(place: str, extent: Extent | None = None, *, refresh: bool = False) -> Path:
    """The extract of a named place, downloaded if it is missing or damaged, or to `refresh` it."""
    extent = extent or Extent()
    sizes = (None if size is None else float(size) for size in (extent.margin_m, extent.radius_m))
    name = " ".join("{}, margin {}, radius {}".format(place.strip(), *sizes).casefold().split())
    path = cache_dir() / "places" / f"{hashlib.sha256(name.encode()).hexdigest()[:32]}.osm.pbf"
    if not refresh and _is_sound(path) and (found := what_was_found(path)):
        day = datetime.fromtimestamp(path.stat().st_mtime).date()
        _announce(place, f"{found} It was downloaded on {day}.")
        return path
    from arp.roads.maps.places import download, locate  # OSMnx is slow to import

    region = locate(place, extent)
    _announce(place, region.description)  # before the wait, so that a wrong place can be stopped
    download(place, region, path, _note(path))
    return path


def what_was_found(extract: Path) -> str:
    """Which place a download is of, and how much of it."""
    try:
        return _note(extract).read_text("utf-8")
    except (OSError, ValueError):
        return ""


def _note(extract: Path) -> Path:
    return extract.with_suffix(".txt")


def _is_sound(extract: Path) -> bool:
    try:
        read_map(extract)
    except InputError:
        return False
    return True


def _announce(place: str, found: str) -> None:
    print(f'For "{place}", found {found}', file=sys.stderr)
