from collections import Counter
from itertools import pairwise

import numpy as np
import shapely
from hypothesis import given
from hypothesis import strategies as st

from arp.report.maps import lines
from arp.report.maps.lines import UNITS, shared_pieces
from arp.roads.times import RoadPath, Street

# No three of these lie on a line, so simplifying drops none unless a walk turns back on itself.
SPOTS = np.array([[k / 100, k * k / 100] for k in range(6)])


def unpacked(steps, width=3):
    return np.cumsum(np.reshape(steps, (-1, width)), axis=0) / UNITS[:width]


@given(st.lists(st.lists(st.integers(0, 5), min_size=1, unique=True), min_size=1, max_size=6))
def test_pieces_rebuild_every_path_and_store_each_road_once(walks):
    paths = [RoadPath(SPOTS[walk], np.arange(len(walk), dtype=float), ()) for walk in walks]
    pieces, ways = shared_pieces(paths)
    for path, way in zip(paths, ways, strict=True):
        rebuilt = [path.lonlat[:1], *(unpacked(pieces[index])[1:, :2] for index in way)]
        np.testing.assert_allclose(np.vstack(rebuilt), path.lonlat)
        assert sum(unpacked(pieces[index])[-1, 2] for index in way) == path.minutes[-1]
    stored = Counter(
        pair for piece in pieces for pair in pairwise(map(tuple, unpacked(piece)[:, :2]))
    )
    assert set(stored.values()) <= {1}


def street(name, lat, highway="residential", factor=1.2):
    return Street(np.array([[0, lat], [0.01, lat]]), highway, name, factor)


def test_the_base_map_keeps_what_matters_when_it_must_choose(monkeypatch):
    streets = [
        street("far lane", 0.1),
        street("lane", 0),
        street("far trunk", 0.1, "trunk"),
        street("slow", 0, "primary", factor=2),
        street("shut", 3, factor=np.inf),
    ]

    def drawn():
        return {name: state for _, name, state, _ in lines.base_map(streets, np.zeros((1, 2)))}

    assert drawn() == {"lane": "open", "far trunk": "open", "slow": "slowed", "shut": "closed"}
    monkeypatch.setattr(lines, "MOST_POINTS", 4)
    assert drawn() == {"slow": "slowed", "shut": "closed"}


def test_stretches_of_one_street_are_joined():
    halves = [Street(np.array([[x, 0], [x + 0.01, 0]]), "primary", "Main", 1) for x in (0, 0.01)]
    ((_, _, _, steps),) = lines.base_map(halves, np.zeros((1, 2)))
    assert shapely.LineString(unpacked(steps, 2)).equals(shapely.LineString([(0, 0), (0.02, 0)]))
