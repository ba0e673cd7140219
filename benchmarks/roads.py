"""Load an extract and fill a travel-time matrix, side by side with OSMnx and NetworkX.

python benchmarks/roads.py auckland.osm.pbf

OSMnx refuses an extract whose ways lack nodes, so give one that is not clipped mid-street.
"""

import argparse
import gc
import os
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import networkx as nx
import numpy as np
import osmium
import osmnx as ox

from arp.roads.geometry import Floats
from arp.roads.graph import road_graph
from arp.roads.maps.graphs import read_graph
from arp.roads.maps.loading import read_map
from arp.roads.network import Network
from arp.roads.roadmap import Roads
from arp.roads.snapping import Snapper, sites_of
from arp.scenario.travel import Travel

Clock = Callable[[], float]


def timed(work: Callable[[], Any], clock: Clock, runs: int = 3) -> tuple[float, Any]:
    """The median seconds, and the result."""
    seconds = []
    for _ in range(runs):
        gc.collect()
        start = clock()
        result = work()
        seconds.append(clock() - start)
    return median(seconds), result


def load_cold(path: Path, folder: Path) -> Network:
    os.environ["AMBROUTE_CACHE"] = tempfile.mkdtemp(dir=folder)
    return read_map(path)


def load_osmnx(xml: Path) -> nx.MultiDiGraph:
    return ox.add_edge_speeds(ox.graph_from_xml(xml), fallback=30)


def networkx_matrix(graph: nx.DiGraph, nodes: list[int]) -> Floats:
    rows = (nx.single_source_dijkstra_path_length(graph, n, weight="travel_time") for n in nodes)
    return np.array([[seconds[node] / 60 for node in nodes] for seconds in rows])


def our_matrix(network: Network, lonlat: Floats) -> Floats:
    road_graph.cache_clear()  # or a repeat would find its graph and its times kept
    snapper = Snapper(network)
    sites = sites_of(network, snapper.nearest(lonlat, snapper.usable))
    return Roads(sites, Travel(start_up_min=0)).matrix()[0][np.ix_(sites.of_point, sites.of_point)]


def row(job: str, ours_s: float, other: str, other_s: float) -> None:
    print(f"| {job} | {ours_s:.2f} s | {other} | {other_s:.1f} s | {other_s / ours_s:.1f}× |")


def compare_loading(extract: Path, folder: Path, clock: Clock) -> nx.MultiDiGraph:
    xml = folder / "roads.osm"
    with osmium.SimpleWriter(xml) as writer:
        osmium.apply(extract, writer)
    cold_s = timed(lambda: load_cold(extract, folder), clock)[0]
    warm_s = timed(lambda: read_map(extract), clock)[0]
    xml_s = timed(lambda: load_cold(xml, folder), clock)[0]
    osmnx_s, graph = timed(lambda: load_osmnx(xml), clock, runs=1)
    other = "`osmnx.graph_from_xml`, `add_edge_speeds`"
    row(f"Load `{extract.name}`, empty cache", cold_s, other, osmnx_s)
    row("Load the XML that OSMnx reads, empty cache", xml_s, "the same", osmnx_s)
    row("Load from the cache", warm_s, "the same", osmnx_s)
    return graph


def compare_matrices(graph: nx.MultiDiGraph, size: int, clock: Clock) -> str:
    graph = ox.add_edge_travel_times(ox.truncate.largest_component(graph, strongly=True))
    for *_, edge in graph.edges(data=True):
        for key in ("access", "highway"):  # NetworkX drives barred roads and tracks, so let both
            edge.pop(key, None)
    nodes = np.random.default_rng(1).choice(list(graph), size, replace=False).tolist()
    lonlat = np.array([(graph.nodes[node]["x"], graph.nodes[node]["y"]) for node in nodes])
    network = read_graph(graph, "the graph")
    ours_s, ours = timed(lambda: our_matrix(network, lonlat), clock)
    job = f"{size:,} × {size:,} matrix, snapping included"
    simple = ox.convert.to_digraph(graph, weight="travel_time")
    for label, other in (("on OSMnx's graph", graph), ("on it as a plain `DiGraph`", simple)):
        other_s, theirs = timed(partial(networkx_matrix, other, nodes), clock, runs=1)
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-6)
        row(job, ours_s, f"NetworkX Dijkstra {label}", other_s)
        job = "The same"
    return f"The matrices agree to 1e-6 min. OSMnx's simplified graph has {len(graph):,} nodes."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extract", type=Path)
    parser.add_argument("--size", type=int, default=1000, help="rows of the matrix")
    parser.add_argument("--cpu", action="store_true", help="CPU time, for a busy machine")
    options = parser.parse_args()
    clock = time.process_time if options.cpu else time.perf_counter
    print("| Job | ambroute | Compared with | Its time | Ratio |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        graph = compare_loading(options.extract, Path(folder), clock)
    note = compare_matrices(graph, options.size, clock)
    print(f"\n{'CPU' if options.cpu else 'Wall-clock'} time: the median of 3 runs; others, 1 run.")
    print(note)


if __name__ == "__main__":
    main()
