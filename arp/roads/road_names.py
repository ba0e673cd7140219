"""Find roads by what a user calls them."""

import difflib
import unicodedata
from collections import defaultdict
from functools import cached_property, lru_cache

import numpy as np

from arp.roads.geometry import Bools
from arp.roads.network import Network
from arp.roads.snapping import STRUCTURE_HANDICAP_M, structures

_OTHER_WORDS = {"freeway": "motorway", "viaduct": "bridge"}
_MOST_SEARCHES = 20  # for similar names, which take a while on a large map


class RoadNames:
    """An index of a network's names and road numbers."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._searches = 0

    def street(self, name: str) -> Bools:
        """The segments of every way that has this name or number."""
        return self._segments(self._ways_by_name.get(_folded(name), []))

    def road(self, name: str) -> Bools:
        """The same, or else every motorway, bridge or tunnel, if that is what `name` says."""
        kind = _OTHER_WORDS.get(_folded(name), _folded(name))
        if kind not in STRUCTURE_HANDICAP_M:
            return self.street(name)
        ways = enumerate(self._network.ways)
        return self._segments([k for k, way in ways if kind in structures(way)])

    def search(self, text: str) -> list[str]:
        """The names that hold `text`: first those that begin with it, then the shortest."""
        wanted = _folded(text)
        found = [known for known in self._spelling if wanted and wanted in known]
        found.sort(key=lambda known: (not known.startswith(wanted), len(known)))
        found = found or difflib.get_close_matches(wanted, self._spelling, cutoff=0.75)
        return [self._spelling[known] for known in found]

    def advice(self, name: str) -> str:
        """The remedy for a name that the map lacks."""
        self._searches += 1
        wanted, close = _folded(name), []
        if self._searches <= _MOST_SEARCHES:
            close = [known for known in self._spelling if wanted in known]
            close += difflib.get_close_matches(wanted, self._spelling, cutoff=0.75)
        quoted = [f'"{self._spelling[known]}"' for known in dict.fromkeys(close)][:3]
        return f"Did you mean {' or '.join(quoted)}?" if quoted else "Spell it as the map does."

    def _segments(self, ways: list[int]) -> Bools:
        chosen = np.zeros(len(self._network.ways), dtype=bool)
        chosen[ways] = True
        return chosen[self._network.way]

    @cached_property
    def _foldings(self) -> dict[str, str]:
        names = {name for way in self._network.ways for name in way.names}
        return {name: _folded(name) for name in sorted(names)}

    @cached_property
    def _spelling(self) -> dict[str, str]:
        return {folded: name for name, folded in self._foldings.items()}

    @cached_property
    def _ways_by_name(self) -> dict[str, list[int]]:
        ways = defaultdict(list)
        for k, way in enumerate(self._network.ways):
            for name in way.names:
                ways[self._foldings[name]].append(k)
        return ways


@lru_cache(maxsize=2**14)  # each road graph indexes the names again
def _folded(name: str) -> str:
    """Without regard to case, spacing, or accents on Latin letters."""
    letters = unicodedata.normalize("NFKD", " ".join(name.split()).casefold())
    return "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f")
