"""Searching, watching the search, and taking its plan away."""

import asyncio
import time

from fastapi import APIRouter
from fastapi.responses import JSONResponse, Response
from starlette.concurrency import run_in_threadpool

from arp.files.single import encoded
from arp.reading.findings import condensed
from arp.reading.template import template_workbook
from arp.reading.writing import table_rows
from arp.report.document import sheets_html
from arp.report.itinerary import itineraries
from arp.report.results import RESULT_NAMES, result_files
from arp.scenario.records import RECORD_TYPES
from arp.web.desk.planner import Budget
from arp.web.refusals import Missing
from arp.web.routes.asking import Opened, Served, document
from arp.web.views.plan import plan_data
from arp.web.views.problems import addressed
from arp.web.views.state import status_of

router = APIRouter()

_WAIT_S, _TICK_S, _LOOK_AT_FILES_S = 20.0, 0.02, 0.5


@router.post("/solve")
def solve(desk: Opened, workspace: Served, budget: Budget | None = None) -> Response:
    with desk.lock:
        desk.planner.solve(desk.current(), budget or Budget())
    return JSONResponse(status_of(workspace, desk))


@router.post("/stop")
def stop(desk: Opened, workspace: Served) -> Response:
    desk.planner.stop()
    return JSONResponse(status_of(workspace, desk))


@router.get("/status")
async def status(workspace: Served, s: str = "", seen: str = "") -> Response:
    """Answers once there is news. A page that is slow to draw so skips plans, and never lags."""
    desk = await run_in_threadpool(workspace.desk, s) if s else None
    began, looked = time.monotonic(), -_LOOK_AT_FILES_S
    while True:
        waited = time.monotonic() - began
        if desk is not None and waited >= looked + _LOOK_AT_FILES_S:
            looked = waited
            await run_in_threadpool(desk.current)
        now = status_of(workspace, desk)
        if now["tag"] != seen or waited > _WAIT_S or workspace.closing.is_set():
            return JSONResponse(now)
        await asyncio.sleep(_TICK_S)


@router.get("/plan")
def plan(desk: Opened, workspace: Served) -> Response:
    shot = desk.current()
    if (shown := desk.planner.shown) is None:
        raise Missing("There is no plan yet.")
    stale = shown.revision != shot.revision
    # What shows only once the roads have been driven, such as a long way round.
    said = set(condensed(shot.found.warnings))
    doubts = [] if stale else [one for one in shown.plan.travel.warnings if one not in said]
    warnings = addressed(doubts, shot, workspace.folder.root)
    return JSONResponse(plan_data(shown) | {"stale": stale, "warnings": warnings})


@router.get("/download/{name}")
def download(name: str, desk: Opened, view: bool = False) -> Response:
    scenario = desk.current().ready()
    content: str | bytes | None = None
    if name == "tables.xlsx":
        rows = {table: table_rows(table, getattr(scenario, table)) for table in RECORD_TYPES}
        content = template_workbook(rows=rows)
    elif name == "run-sheets.html":
        content = sheets_html(best := desk.planner.plan(), itineraries(best))
    elif name in RESULT_NAMES:
        content = result_files(desk.planner.plan())[name]
    if content is None:
        raise Missing("There is no such file.")
    return document(name, encoded(content), view=view)
