"""The five files that a plan is saved as."""

from arp.plan import Plan
from arp.report.faults import described

RESULT_NAMES = ("plan.json", "report.html", "stops.csv", "casualties.csv", "routes.geojson")
LARGE_PLAN = 2000  # casualties, from which a second core saves a second or more


def result_files(plan: Plan) -> dict[str, str | None]:
    """The content of each of `RESULT_NAMES`. Text is to be saved as UTF-8, line ends untouched.

    It is None for the tables and routes of a plan that is too broken to have any.
    """
    return described(plan, _all_files, _plan_and_faults)


def _plan_and_faults(plan: Plan) -> dict[str, str | None]:
    from arp.plan.storage import plan_json
    from arp.report.document import faults_html

    made = {"plan.json": plan_json(plan), "report.html": faults_html(plan)}
    return {name: made.get(name) for name in RESULT_NAMES}


def _all_files(plan: Plan) -> dict[str, str | None]:
    # Imported here, so that the names can be had without loading pandas and Folium.
    from arp.plan.storage import plan_json
    from arp.report.document import report_html
    from arp.report.exports.geojson import routes_geojson
    from arp.report.exports.spreadsheet import csv_text
    from arp.report.exports.tables import casualty_table, stop_table
    from arp.report.itinerary import itineraries
    from arp.report.memory import release_freed_memory
    from arp.report.second_core import meanwhile
    from arp.report.why import Why, explanations

    def without_roads() -> tuple[str, str, dict[str, Why]]:
        return plan_json(plan), csv_text(casualty_table(plan)), explanations(plan)

    release_freed_memory()
    # A fork soon copies the objects that it reads, so this one ends before the report needs memory.
    with meanwhile(without_roads, worthwhile=len(plan.scenario.casualties) >= LARGE_PLAN) as done:
        routes = itineraries(plan)
        saved_plan, casualties, explained = done()
    explanations.keep(plan, explained)
    report = report_html(plan, routes)
    release_freed_memory()
    stops, geojson = csv_text(stop_table(plan, routes)), routes_geojson(plan, routes)
    return dict(zip(RESULT_NAMES, (saved_plan, report, stops, casualties, geojson), strict=True))
