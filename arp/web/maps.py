"""Road maps, kept in memory from one edit to the next."""

import hashlib
import threading
from dataclasses import dataclass
from functools import cached_property

from cachetools import LRUCache

from arp.roads.closures import apply_changes
from arp.roads.geometry import Floats
from arp.roads.maps.loading import load_network
from arp.roads.network import Network
from arp.roads.road_names import RoadNames
from arp.roads.snapping import Snapper
from arp.scenario.travel import Travel, companions

_MAPS_KEPT, _STATES_KEPT = 2, 4


@dataclass(frozen=True, eq=False)
class Changed:
    """A network under some closures and slowdowns."""

    network: Network
    factor: Floats


class Map:
    def __init__(self, key: str, travel: Travel) -> None:
        self.key, self.network = key, load_network(travel)
        self.snapper = Snapper(self.network)
        self._states: LRUCache[str, Changed] = LRUCache(_STATES_KEPT)
        self._lock = threading.Lock()

    @cached_property
    def names(self) -> RoadNames:
        return RoadNames(self.network)

    def key_under(self, travel: Travel) -> str:
        changes = (*travel.closures, *travel.slowdowns)
        stated = [(c.factor, c.street, c.osm_way, c.near, c.area and c.area.wkb) for c in changes]
        return hashed(self.key, stated)

    def under(self, travel: Travel) -> Changed:
        key, changes = self.key_under(travel), (*travel.closures, *travel.slowdowns)
        with self._lock:
            if key not in self._states:
                self._states[key] = Changed(*apply_changes(self.network, changes))
            return self._states[key]


class Maps:
    def __init__(self) -> None:
        self._maps: LRUCache[str, Map] = LRUCache(_MAPS_KEPT)
        self._lock = threading.Lock()

    def of(self, travel: Travel) -> Map | None:
        """Return the road map of these travel settings, or None if they have a matrix."""
        if travel.roads is None and travel.place is None:
            return None
        files = [travel.roads.resolve(), *companions(travel.roads).values()] if travel.roads else []
        stamps = [(file, file.stat().st_size, file.stat().st_mtime_ns) for file in files]
        key = hashed(stamps, travel.place, travel.extent, travel.centrelines)
        with self._lock:
            if key not in self._maps:
                self._maps[key] = Map(key, travel)
            return self._maps[key]


def hashed(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()[:20]
