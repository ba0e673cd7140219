"""The downloads that are kept, so that a place is fetched only once."""

import sys
import warnings
from pathlib import Path

from arp.errors import InputError, InputWarning
from arp.roads.maps import cache
from arp.roads.maps.files import read_map
from arp.scenario.travel import Extent


def place_extract(place: str, extent: Extent | None = None) -> Path:
    """The extract of a named place, downloaded first if it is missing or damaged."""
    extent = extent or Extent()
    sizes = (None if size is None else float(size) for size in (extent.margin_m, extent.radius_m))
    path = cache.place_entry("{}, margin {}, radius {}".format(place.strip(), *sizes))
    if _is_sound(path) and (found := what_was_found(path)):
        _announce(place, found)
        return path
    from arp.roads.maps.download.places import download, locate  # OSMnx is slow to import

    region = locate(place, extent)
    _announce(place, region.description)  # before the wait, so that a wrong place can be stopped
    download(place, region, path, _note(path))
    return path


def earlier_extract(place: str) -> Path | None:
    """A download by version 0.1.0. Saved plans rest on it, so it serves until it is deleted."""
    if not _is_sound(path := cache.place_entry(place)):
        return None
    message = (
        f'The map of "{place}" was downloaded by an earlier version, without barriers and turn '
        f"restrictions. To download it again, delete {path}."
    )
    warnings.warn(message, InputWarning, stacklevel=2)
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
