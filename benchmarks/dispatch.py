"""Plan quality, the swarm's part, speed and scale: the tables of docs/benchmarks.md.

    python -m benchmarks.dispatch [CASES ...] [--only TABLE ...]

With no CASES it needs only this clone, and generates its incidents. Run nothing else meanwhile.
"""

import argparse
import tempfile
import warnings
from pathlib import Path

import arp
from arp.solver import warm_up
from benchmarks.cases import Bench
from benchmarks.quality import peer, people, quality
from benchmarks.scale import clustered, punctuality, sizes, startup
from benchmarks.swarm import ablation, methods

BUNDLED_ROADS = Path(__file__).parents[1] / "data" / "coquimbo.osm.pbf"
_SEARCHES = quality, people, peer, methods, ablation
TABLES = {table.__name__: table for table in (*_SEARCHES, sizes, clustered, punctuality, startup)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("cases", type=Path, nargs="*", help="folders of matrix scenarios with a reference.csv")
    add("--referee", type=Path, help="a script that must accept SCENARIO PLAN for each of them")
    add("--named", nargs="+", metavar="CASE", help="only these cases")
    add("--only", nargs="+", choices=TABLES, default=list(TABLES))
    add("--maps", type=Path, nargs="+", default=[BUNDLED_ROADS], help="to generate incidents on")
    add("--first-incident", type=int, default=101, help="the seed that generates it")
    add("--iterations", type=int, default=100, help="for each run of the ablation")
    given = parser.parse_args()
    warnings.simplefilter("ignore", arp.InputWarning)
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(
            given.cases,
            given.referee,
            given.named,
            given.maps,
            given.first_incident,
            given.iterations,
            Path(scratch),
        )
        for name in given.only:
            TABLES[name](bench)


if __name__ == "__main__":
    main()
