"""The addresses that the page calls. Each parses, calls and answers."""

import asyncio
import time
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Query, Request
from fastapi.responses import JSONResponse, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from arp.errors import InputError, Problem, condensed
from arp.files.single import encoded
from arp.plan.storage import plan_json
from arp.play.replan import as_it_stood
from arp.reading.writing import table_rows, template_workbook
from arp.report.document import sheets_html
from arp.report.itinerary import itineraries
from arp.report.results import RESULT_NAMES, result_files
from arp.scenario.columns import TableName
from arp.scenario.limits import MB
from arp.scenario.records import RECORD_TYPES
from arp.web.edits import Edit
from arp.web.edits.settings import minute_of
from arp.web.forms import Busy, Form, Latitude, Longitude, Missing, Name
from arp.web.guard import DOCUMENT_POLICY, UPLOAD_BYTES
from arp.web.jobs import Job
from arp.web.planner import Budget
from arp.web.storage import uploads
from arp.web.storage.scenarios import (
    bundled_incidents,
    example_files,
    files_from_map,
    files_from_place,
    new_incident,
    new_step,
    new_what_if,
    scenarios_in,
)
from arp.web.studies import RUNS, Compare, Stress, StudyForm
from arp.web.views import roads
from arp.web.views.plan import plan_data
from arp.web.views.problems import addressed
from arp.web.views.reading import reading_of
from arp.web.views.schema import schema
from arp.web.views.state import job_data, state_of, status_of
from arp.web.workspace import OpenScenario, Workspace
from arp.wording import Clock
from qpso.version import __version__

router = APIRouter()

_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".csv": "text/csv; charset=utf-8",
    ".json": "application/json",
    ".geojson": "application/geo+json",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


async def _workspace(request: Request) -> Workspace:
    workspace: Workspace = request.app.state.workspace
    return workspace


Served = Annotated[Workspace, Depends(_workspace)]


_WAIT_S, _TICK_S, _LOOK_AT_FILES_S = 20.0, 0.02, 0.5


def _named_scenario(s: str, workspace: Served) -> OpenScenario:
    """Open the scenario that `?s=` names."""
    return workspace.open(s)


Opened = Annotated[OpenScenario, Depends(_named_scenario)]


def document(name: str, content: bytes, *, view: bool) -> Response:
    """A file of results, to be shown or else saved. Its name is one of ours."""
    file = PurePosixPath(name)
    headers = {
        "Content-Security-Policy": DOCUMENT_POLICY,
        "Content-Disposition": f'{"inline" if view else "attachment"}; filename="{file.name}"',
    }
    return Response(content, headers=headers, media_type=_TYPES.get(file.suffix, "text/plain"))


class Example(Form):
    id: str


class NewIncident(Form):
    name: Name
    map: str | None = None
    place: Name | None = None


@router.get("/home")
def home(workspace: Served) -> Response:
    return JSONResponse(
        {
            "folder": str(workspace.folder.root),
            "version": __version__,
            "examples": bundled_incidents(),
            "scenarios": scenarios_in(workspace.folder),
            "max_upload_mb": UPLOAD_BYTES // MB,
        }
    )


@router.get("/schema")
def columns() -> Response:
    return JSONResponse(schema())


@router.post("/examples")
def copy_example(form: Example, workspace: Served) -> Response:
    path = new_incident(workspace.folder, form.id, example_files(form.id))
    return JSONResponse({"path": workspace.folder.name_of(path)})


@router.put("/upload")
async def upload(request: Request, name: str, workspace: Served, s: str = "") -> Response:
    """Store a file beside the scenario, if one is named, so that its folder can move whole."""
    folder = workspace.folder
    parent = workspace.open(s).path.parent if s else folder.root / "uploads"
    try:
        path = await uploads.received(folder, parent, name, request.stream())
    except ClientDisconnect:
        raise InputError("The upload was broken off.") from None
    return JSONResponse(await run_in_threadpool(uploads.described, folder, path))


@router.post("/new")
def new(form: NewIncident, workspace: Served) -> Response:
    folder = workspace.folder
    if (form.map is None) == (form.place is None):
        raise InputError("Give either a map file or the name of a place.")
    roads = None if form.map is None else folder.whole(form.map)

    def work(job: Job) -> dict[str, str]:
        if roads is not None:
            job.note = "Reading the map"
            files = files_from_map(folder, form.name, roads)
        else:
            job.note = "Downloading the map"
            files = files_from_place(form.name, form.place or "")
        job.give_up_if_cancelled()
        return {"path": folder.name_of(new_incident(folder, form.name, files))}

    return JSONResponse(job_data(workspace.jobs.submit(Job("new", None, work)), folder))


class Seen(Form):
    revision: str
    solve: bool = True


class Edits(Seen):
    ops: Annotated[list[Edit], Field(min_length=1)]


class WhatIf(Form):
    name: Name


class Moment(Form):
    at: float | str


@router.get("/state")
def state(opened: Opened, workspace: Served) -> Response:
    return JSONResponse(state_of(opened, workspace.folder))


@router.get("/reading")
def reading(table: TableName, opened: Opened, workspace: Served) -> Response:
    return JSONResponse(reading_of(opened.current(), table, workspace.folder))


@router.post("/edit")
def edit(form: Edits, opened: Opened, workspace: Served) -> Response:
    with opened.lock:
        return _after(form, opened, workspace, opened.edit(form.revision, form.ops))


@router.post("/undo")
def undo(form: Seen, opened: Opened, workspace: Served) -> Response:
    with opened.lock:
        opened.undo(form.revision)
        return _after(form, opened, workspace, [])


@router.post("/redo")
def redo(form: Seen, opened: Opened, workspace: Served) -> Response:
    with opened.lock:
        opened.redo(form.revision)
        return _after(form, opened, workspace, [])


def _after(form: Seen, opened: OpenScenario, workspace: Workspace, added: list[str]) -> Response:
    if form.solve:
        with suppress(Busy):  # the edit is saved all the same, and its plan shows as stale
            opened.planner.catch_up(opened.current())
    more = {"added": added, "status": status_of(workspace, opened)}
    return JSONResponse(state_of(opened, workspace.folder) | more)


@router.post("/whatif")
def what_if(form: WhatIf, opened: Opened, workspace: Served) -> Response:
    snapshot, shown = opened.current(), opened.planner.shown
    plan = plan_json(shown.plan) if shown else None
    path = new_what_if(workspace.folder, opened.path, form.name, plan, snapshot.step)
    return JSONResponse({"path": workspace.folder.name_of(path)})


@router.post("/exercise")
def move_the_clock(form: Moment, opened: Opened, workspace: Served) -> Response:
    with opened.lock:
        snapshot = opened.current()
        scenario, plan = snapshot.ready(), opened.planner.plan()
    at_min, clock = minute_of(form.at, scenario), Clock(scenario.start)
    name = scenario.name
    if snapshot.step is not None:
        if at_min < snapshot.step.at_min:
            message = f"the clock stands at {clock.time(snapshot.step.at_min)}, and cannot go back"
            raise InputError(Problem(message, "Open an earlier step, and move it from there."))
        name = name.removesuffix(f", at {clock.time(snapshot.step.at_min)}")
    else:
        plan = as_it_stood(plan, 0)  # the players hear of each inject only as the clock passes it
    name = f"{name}, at {clock.time(at_min)}"
    path = new_step(workspace.folder, opened.path, name, plan_json(plan), at_min)
    return JSONResponse({"path": workspace.folder.name_of(path)})


@router.get("/streets")
def streets(opened: Opened) -> Response:
    return JSONResponse(roads.streets(opened.current()))


@router.get("/road")
def road(lat: Latitude, lon: Longitude, opened: Opened, table: TableName | None = None) -> Response:
    return JSONResponse(roads.road_at(opened.current(), lat, lon, table))


@router.get("/search")
def search(q: Annotated[str, Query(max_length=200)], opened: Opened) -> Response:
    return JSONResponse(roads.streets_called(opened.current(), q))


@router.get("/cover")
def cover(opened: Opened, at: Annotated[float | None, Query(ge=0)] = None) -> Response:
    snapshot = opened.current()
    now_min = snapshot.step.at_min if snapshot.step else 0.0
    return JSONResponse(roads.cover(snapshot, now_min if at is None else at))


@router.post("/solve")
def solve(opened: Opened, workspace: Served, budget: Budget | None = None) -> Response:
    with opened.lock:
        opened.planner.solve(opened.current(), budget or Budget())
    return JSONResponse(status_of(workspace, opened))


@router.post("/stop")
def stop(opened: Opened, workspace: Served) -> Response:
    opened.planner.stop()
    return JSONResponse(status_of(workspace, opened))


@router.get("/status")
async def status(workspace: Served, s: str = "", seen: str = "") -> Response:
    """Answer once something has changed. A page that draws slowly skips plans, and never lags."""
    opened = await run_in_threadpool(workspace.open, s) if s else None
    began, looked = time.monotonic(), -_LOOK_AT_FILES_S
    while True:
        waited = time.monotonic() - began
        if opened is not None and waited >= looked + _LOOK_AT_FILES_S:
            looked = waited
            await run_in_threadpool(opened.current)
        now = status_of(workspace, opened)
        if now["tag"] != seen or waited > _WAIT_S or workspace.closing.is_set():
            return JSONResponse(now)
        await asyncio.sleep(_TICK_S)


@router.get("/plan")
def plan(opened: Opened, workspace: Served) -> Response:
    snapshot = opened.current()
    if (shown := opened.planner.shown) is None:
        raise Missing("There is no plan yet.")
    stale = shown.revision != snapshot.revision
    # What shows only once the roads have been driven, such as a long way round.
    said = set(condensed(snapshot.found.warnings))
    unsaid = [] if stale else [one for one in shown.plan.travel.warnings if one not in said]
    warnings = addressed(unsaid, snapshot, workspace.folder.root)
    return JSONResponse(plan_data(shown) | {"stale": stale, "warnings": warnings})


@router.get("/download/{name}")
def download(name: str, opened: Opened, view: bool = False) -> Response:
    scenario = opened.current().ready()
    content: str | bytes | None = None
    if name == "tables.xlsx":
        rows = {table: table_rows(table, getattr(scenario, table)) for table in RECORD_TYPES}
        content = template_workbook(rows=rows)
    elif name == "run-sheets.html":
        content = sheets_html(best := opened.planner.plan(), itineraries(best))
    elif name in RESULT_NAMES:
        content = result_files(opened.planner.plan())[name]
    if content is None:
        raise Missing("There is no such file.")
    return document(name, encoded(content), view=view)


@router.post("/study")
def study(form: Annotated[StudyForm, Body()], opened: Opened, workspace: Served) -> Response:
    """Queue a study of the scenario as it is now, whatever is edited while it waits or runs."""
    folder, scenarios = workspace.folder, [opened.current().ready()]
    if isinstance(form, Compare):
        scenarios += [workspace.open(name).current().ready() for name in form.others]
    subject = opened.planner.plan() if isinstance(form, Stress) else scenarios
    if not isinstance(form, Stress) and form.time_limit is None and form.iterations is None:
        form.iterations = workspace.iterations
    home = folder.inside(opened.path.parent / "studies")
    folder.inside(home / RUNS)

    def work(job: Job) -> dict[str, Any]:
        workspace.wait_for_solver(job)
        job.out = out = folder.claim(home, f"{opened.path.stem}-{form.kind}")
        try:
            result = workspace.study_process.run(job, form.run, subject, out)
        finally:
            with suppress(OSError):  # it is empty unless the study was finished
                out.rmdir()
        files = [{"name": name, "url": _url(job, name)} for name in _files_in(out)]
        page = _url(job, result["page"]) + "?view=1"
        return result | {"page": page, "files": files, "folder": folder.name_of(out)}

    job = workspace.jobs.submit(Job(form.kind, folder.name_of(opened.path), work))
    return JSONResponse(job_data(job, folder))


def _files_in(out: Path) -> list[str]:
    names = (path.relative_to(out).as_posix() for path in out.rglob("*") if path.is_file())
    return sorted(name for name in names if not name.startswith("."))


def _url(job: Job, name: str) -> str:
    return f"api/jobs/{job.id}/files/{name}"


@router.get("/jobs/{id_}")
def one_job(id_: str, workspace: Served) -> Response:
    return JSONResponse(job_data(workspace.jobs.find(id_), workspace.folder))


@router.post("/jobs/{id_}/cancel")
def cancel(id_: str, workspace: Served) -> Response:
    workspace.jobs.stop(job := workspace.jobs.find(id_))
    return JSONResponse(job_data(job, workspace.folder))


@router.get("/jobs/{id_}/files/{name:path}")
def result_file(id_: str, name: str, workspace: Served, view: bool = False) -> Response:
    job = workspace.jobs.find(id_)
    if job.out is None or job.state != "done" or name not in _files_in(job.out):
        raise Missing("There is no such file.")
    return document(name, workspace.folder.inside(job.out / name).read_bytes(), view=view)
