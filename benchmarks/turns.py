"""Banned turns in random routes, and what obeying the restrictions costs in time to compute.

python -m benchmarks.turns [--add 1000] EXTRACT...
"""

import argparse
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from arp.roads.maps.loading import read_map
from arp.roads.network import Link, links
from benchmarks.roads import timed
from tests.roads.made_up_turns import with_restrictions
from tests.roads.maps import times_at
from tests.roads.turn_check import TurnCheck

ROUTES = 500


def row(path: Path) -> list[object]:
    network, check, rng = read_map(path), TurnCheck(path), np.random.default_rng(1)
    segments = rng.choice(np.flatnonzero(links(network) == Link.MAIN), 2 * ROUTES)
    points = network.spots(segments, rng.random(2 * ROUTES))
    cells: list[object] = [f"`{path.name}`", f"{len(network.restrictions):,}"]
    for obeyed in (False, True):
        work = partial(times_at, points, roads=path, turn_restrictions=obeyed)
        seconds, travel = timed(work, time.perf_counter)
        sites = list(travel.casualty_site.values())
        routes = travel.roads.paths(list(zip(sites[:ROUTES], sites[ROUTES:], strict=True)))
        cells += [sum(bool(check.broken(one.lonlat)) for one in routes if one), f"{seconds:.2f} s"]
    return [*cells, "yes" if any("banned" in one.message for one in travel.warnings) else "no"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extracts", type=Path, nargs="+")
    parser.add_argument("--add", type=int, help="replace the restrictions by so many made-up ones")
    options = parser.parse_args()
    print("| Map | Restrictions | Ignored: banned | Matrix | Obeyed: banned | Matrix | Warned |")
    print("| --- " * 7 + "|")
    for path in options.extracts:
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, f"{path.name.partition('.')[0]}.osm.pbf")
            cells = row(with_restrictions(path, copy, options.add) if options.add else path)
        print(f"| {' | '.join(map(str, cells))} |")


if __name__ == "__main__":
    main()
