"""Time and memory to load one morning of a long dispatch log.

python -m benchmarks.reading
python -m benchmarks.reading --limits    # how soon small files past a limit are refused

The log is invented. Its columns and forms are those of a city's export of fire calls.
"""

import argparse
import csv
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

FIRST_DAY = datetime(2026, 1, 1)
STAMPS = ("Received", "Entry", "Dispatch", "Response", "On Scene", "Transport", "Hospital", "Clear")
WHOLE = """\
start = 2026-03-04T06:00:00
casualties = "log.csv"
ambulances = [{ id = "A1", lat = -29.96, lon = -71.33 }]
travel.place = "Coquimbo, Chile"
triage = { red.labels = [3], yellow.labels = [2], green.labels = [1] }
columns.casualties = { id = "Call No", reported = "Received DtTm", triage = "Final Priority" }
"""
MORNING = f"""{WHOLE}
[read.casualties]
window.to = 12:00:00
keep."Call Type" = "Medical Incident"
drop_repeats = true
"""
# Each load has a process of its own, capped at 2 GB. The time includes importing the package.
LOAD = """
import resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (2_000_000_000, 2_000_000_000))
began = time.perf_counter()
import arp
try:
    outcome = f"{len(arp.load_scenario(sys.argv[1]).casualties):,} casualties"
except arp.InputError as error:
    outcome = error.problems[0].message
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024  # as Linux counts it
print(f"{time.perf_counter() - began:.1f} s, {peak / 1e6:.0f} MB: {outcome}")
"""


def calls(count: int) -> Iterator[dict[str, object]]:
    chance = random.Random(1)
    for k in range(count):
        received = FIRST_DAY + timedelta(days=120 * k / count)
        times = (received + timedelta(minutes=4 * step) for step in range(len(STAMPS)))
        yield {
            "Call No": 260_000_000 + k,
            "Call Type": chance.choice(["Medical Incident"] * 3 + ["Alarms", "Structure Fire"]),
            **{
                f"{n} DtTm": f"{t:%m/%d/%Y %I:%M:%S %p}" for n, t in zip(STAMPS, times, strict=True)
            },
            "Final Priority": chance.randint(1, 3),
            "Address": f"{chance.randrange(3000)} Block of Avenida O'Higgins, Peñuelas",
            "Location": f"({chance.uniform(-30, -29.9):.9f}, {chance.uniform(-71.35, -71.25):.9f})",
            **{f"Detail {n}": f"code {chance.randrange(10**5)}" for n in range(22)},
        }


def write_log(path: Path, count: int) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(next(calls(1))))
        writer.writeheader()
        writer.writerows(calls(count))


def load(label: str, scenario: Path, text: str) -> None:
    scenario.write_text(text, encoding="utf-8")
    print(f"{label}:", end=" ", flush=True)
    subprocess.run([sys.executable, "-c", LOAD, scenario], check=True)


def time_log(folder: Path, rows: int) -> None:
    write_log(log := folder / "log.csv", rows)
    print(f"{rows:,} rows, {len(next(calls(1)))} columns, {log.stat().st_size / 1e6:.0f} MB")
    for label, text in {"One morning": MORNING, "Not cut": WHOLE}.items():
        load(label, folder / "scenario.toml", text)


def time_refusals(folder: Path) -> None:
    from tests.reading.oversized import OVERSIZED

    for name, (make, _) in OVERSIZED.items():
        size = (folder / "table").write_bytes(make())
        text = 'casualties = "table"\nambulances = []\ntravel.place = "Coquimbo, Chile"'
        load(f"{name}, {size / 1e3:,.0f} kB", folder / "scenario.toml", text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--limits", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if options.limits:
            time_refusals(Path(name))
        else:
            time_log(Path(name), options.rows)


if __name__ == "__main__":
    main()
