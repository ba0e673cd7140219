"""Simulates what `benchmarks.decisions` asks for, with whichever checkout is on the path.

It reads a request from each line of its input, and answers in a line of JSON. It must run with
earlier releases too.
"""

import time

from release_worker import serve

import arp
from arp.solver import warm_up
from arp.studies.outcomes import outcome


def answer(request: dict) -> dict:
    """The times include reading the map and the plans beside the play, and no file is written."""
    wall, cpu = time.perf_counter(), time.process_time()
    plan = arp.simulate(request["scenario"], threads=request["threads"])
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    if plan.made_by["interrupted"]:
        raise KeyboardInterrupt
    return {"wall": wall, "cpu": cpu, "play": outcome(plan), "rule": outcome(plan.baseline)}


if __name__ == "__main__":
    warm_up()
    serve(answer)
