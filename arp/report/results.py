"""The files that a plan is saved as."""

import ctypes
import sys

from arp.plan import Plan
from arp.report.derived import describe_or_list_faults

RESULT_NAMES = (
    "plan.json",
    "report.html",
    "stops.csv",
    "casualties.csv",
    "routes.geojson",
    "loading-sheet.csv",
)


def result_files(plan: Plan) -> dict[str, str | None]:
    """The content of each of `RESULT_NAMES`. Text is to be saved as UTF-8, line ends untouched.

    It is None for the tables and routes of a plan that is too broken to have any.
    """
    return describe_or_list_faults(plan, _all_files, _plan_and_faults)


def _plan_and_faults(plan: Plan) -> dict[str, str | None]:
    from arp.plan.storage import plan_json
    from arp.report.document import faults_html

    made = {"plan.json": plan_json(plan), "report.html": faults_html(plan)}
    return {name: made.get(name) for name in RESULT_NAMES}


def _all_files(plan: Plan) -> dict[str, str | None]:
    # Imported here, so that the names can be had without loading pandas and Folium.
    from arp.plan.storage import plan_json
    from arp.report.document import report_html
    from arp.report.export import casualty_table, loading_table, routes_geojson, stop_table
    from arp.report.itinerary import itineraries
    from arp.report.spreadsheet import csv_text

    _release_freed_memory()
    routes = itineraries(plan)
    report = report_html(plan, routes)
    _release_freed_memory()
    return {
        "plan.json": plan_json(plan),
        "report.html": report,
        "stops.csv": csv_text(stop_table(plan, routes)),
        "casualties.csv": csv_text(casualty_table(plan)),
        "routes.geojson": routes_geojson(plan, routes),
        "loading-sheet.csv": csv_text(loading_table(plan, routes)),
    }


def _release_freed_memory() -> None:
    """Ask glibc to return what the search's threads freed, which it would keep for them alone."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
