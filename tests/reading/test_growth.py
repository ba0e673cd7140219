"""Reading costs in proportion to the input, and loads only the libraries that it needs."""

import cProfile
import subprocess
import sys
import tracemalloc

import pytest

from arp.reading.loading import load_scenario
from tests.reading.incident import geojson, typed, workbook, write

FORMS = {"csv": str, "workbook": lambda text: workbook(Sheet1=typed(text)), "geojson": geojson}


def cost(path):
    """Function calls and peak bytes, which unlike seconds are the same on a busy machine."""
    tracemalloc.start()
    with cProfile.Profile() as profile:
        load_scenario(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return sum(entry.callcount for entry in profile.getstats()), peak


@pytest.mark.parametrize("form", FORMS)
def test_four_times_the_rows_cost_no_more_than_five_times_as_much(tmp_path, form):
    costs = []
    for rows in (150, 600):
        table = "id,lat,lon,triage\n" + "".join(f"C{k},1.{k},2.{k},red\n" for k in range(rows))
        path = write(tmp_path, casualties=FORMS[form](table))
        assert len(load_scenario(path).casualties) == rows
        costs.append(cost(path))
    assert all(small < large < 5 * small for small, large in zip(*costs, strict=True))


def test_csv_tables_need_no_heavy_library(tmp_path):
    code = "import sys, arp; arp.load_scenario(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, write(tmp_path)], text=True)
    heavy = {"networkx", "numpy", "openpyxl", "pandas", "pyproj", "shapely"}
    assert heavy & set(loaded.split()) == set()
