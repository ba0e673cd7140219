"""The addresses that the page calls. Each parses, calls and answers."""

import asyncio
import time
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Body, Depends, Query, Request
from fastapi.responses import JSONResponse, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from arp.errors import InputError, Problem, condensed
from arp.files.single import encoded
from arp.plan.storage import plan_json
from arp.reading.writing import table_rows, template_workbook
from arp.report.document import sheets_html
from arp.report.itinerary import itineraries
from arp.report.results import RESULT_NAMES, result_files
from arp.scenario.columns import TableName
from arp.scenario.limits import MB
from arp.scenario.records import RECORD_TYPES
from arp.starting.new_scenario import SCENARIO
from arp.web import studies
from arp.web.edits import Edit
from arp.web.forms import Busy, Form, Latitude, Longitude, Missing, Name
from arp.web.guard import DOCUMENT_POLICY, FRESH_DOCUMENT_POLICY, UPLOAD_BYTES
from arp.web.jobs import Job
from arp.web.planner import Budget
from arp.web.storage import incidents, uploads
from arp.web.storage.folder import slug
from arp.web.storage.scenarios import (
    bundled_incidents,
    example_files,
    files_from_map,
    files_from_place,
    listed_under,
    new_what_if,
    steps_after,
)
from arp.web.views import roads
from arp.web.views.plan import plan_data
from arp.web.views.problems import addressed
from arp.web.views.reading import reading_of
from arp.web.views.schema import schema
from arp.web.views.state import job_data, state_of, status_of
from arp.web.workspace import OpenScenario, Workspace
from qpso.version import __version__

router = APIRouter()

_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".csv": "text/csv; charset=utf-8",
    ".json": "application/json",
    ".geojson": "application/geo+json",
    ".zip": "application/zip",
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


def document(name: str, content: bytes, *, view: bool, policy: str = DOCUMENT_POLICY) -> Response:
    """A file of results, to be shown or else saved."""
    file = PurePosixPath(name)
    way = "inline" if view else "attachment"
    headers = {
        "Content-Disposition": f'{way}; filename="{quote(file.name)}"',
        "Content-Security-Policy": policy,
        "Cross-Origin-Opener-Policy": "unsafe-none",  # a sandbox allows no other
    }
    return Response(content, headers=headers, media_type=_TYPES.get(file.suffix, "text/plain"))


def _to_open(workspace: Workspace, path: Path) -> Response:
    """Answer with a scenario that has just been made."""
    workspace.let_go([path])
    return JSONResponse({"path": workspace.folder.name_of(path)})


# Incidents


class Named(Form):
    name: Name


class Uploads(Form):
    files: Annotated[list[str], Field(min_length=1)]


class Example(Form):
    id: str


class NewIncident(Form):
    name: Name
    map: str | None = None
    place: Name | None = None


@router.get("/home")
def home(workspace: Served) -> Response:
    folder = workspace.folder
    found = listed_under(folder, folder.root)
    scenarios = [
        {
            "path": folder.name_of(one.path),
            "name": one.name,
            "modified": one.modified,
            "extends": one.base and folder.name_of(one.base),
            "exercise": one.step is not None,
            "own_folder": incidents.is_alone_in_its_folder(folder, one.path, found),
        }
        for one in sorted(found, key=lambda one: -one.modified)
    ]
    return JSONResponse(
        {
            "folder": str(folder.root),
            "version": __version__,
            "examples": bundled_incidents(),
            "scenarios": scenarios,
            "max_upload_mb": UPLOAD_BYTES // MB,
        }
    )


@router.get("/schema")
def columns() -> Response:
    return JSONResponse(schema())


@router.post("/examples")
def copy_example(form: Example, workspace: Served) -> Response:
    made = incidents.new_incident(
        workspace.folder, workspace.drafts, form.id, example_files(form.id)
    )
    return _to_open(workspace, made / SCENARIO)


@router.put("/upload")
async def upload(request: Request, name: str, workspace: Served, s: str = "") -> Response:
    """Store a file beside the scenario, if one is named, so that its folder can move whole."""
    folder, beside = workspace.folder, workspace.open(s).path if s else None
    try:
        path = await uploads.received(folder, workspace.drafts, beside, name, request.stream())
    except ClientDisconnect:
        raise InputError("The upload was broken off.") from None
    return JSONResponse(await run_in_threadpool(uploads.described, folder, path))


@router.post("/discard")
def discard(form: Uploads, workspace: Served) -> Response:
    for name in form.files:
        workspace.drafts.discard(workspace.folder.inside(name))
    return JSONResponse({})


@router.post("/open")
def take_in(form: Uploads, workspace: Served) -> Response:
    """Make an incident of uploaded files. A what-if dropped beside its base stays there."""
    folder = workspace.folder
    files = list(map(folder.inside, form.files))
    for one in listed_under(folder, folder.root):
        if [one.path] == files and one.base is not None and one.base.is_file():
            return _to_open(workspace, one.path)
    try:
        return _to_open(workspace, incidents.taken_in(folder, workspace.drafts, files))
    finally:
        for file in files:
            workspace.drafts.discard(file)


@router.post("/new")
def new(form: NewIncident, workspace: Served) -> Response:
    folder = workspace.folder
    if (form.map is None) == (form.place is None):
        raise InputError("Give either a map file or the name of a place.")
    roads = None if form.map is None else folder.whole(form.map)

    def work(job: Job) -> dict[str, str]:
        try:
            if roads is not None:
                job.note = "Reading the map"
                files = files_from_map(form.name, roads)
            else:
                job.note = "Downloading the map"
                files = files_from_place(form.name, form.place or "")
            job.give_up_if_cancelled()
            made = incidents.new_incident(folder, workspace.drafts, form.name, files)
        finally:
            if roads is not None:
                workspace.drafts.discard(roads)
        return {"path": folder.name_of(made / SCENARIO)}

    return JSONResponse(job_data(workspace.jobs.submit(Job("new", None, work)), folder))


@router.post("/rename")
def rename(form: Named, opened: Opened, workspace: Served) -> Response:
    with opened.lock:
        incidents.rename(workspace.folder, opened.path, form.name)
    return JSONResponse({})


@router.post("/copy")
def copy(form: Named, opened: Opened, workspace: Served) -> Response:
    files = incidents.contents(workspace.folder, opened.path, name=form.name)
    made = incidents.new_incident(workspace.folder, workspace.drafts, form.name, files)
    return _to_open(workspace, made / opened.path.name)


@router.post("/delete")
def delete(opened: Opened, workspace: Served) -> Response:
    workspace.delete(opened.path)
    return JSONResponse({})


# A scenario, its what-ifs and its exercise


class Seen(Form):
    revision: str
    solve: bool = True


class Edits(Seen):
    ops: Annotated[list[Edit], Field(min_length=1)]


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
def what_if(form: Named, opened: Opened, workspace: Served) -> Response:
    if opened.current().step is not None:
        message = "a step of an exercise can have no what-if"
        raise InputError(Problem(message, "Make one from the scenario that it began with."))
    plan = plan_json(shown.plan) if (shown := opened.planner.shown) else None
    return _to_open(workspace, new_what_if(workspace.folder, opened.path, form.name, plan))


@router.post("/exercise")
def move_the_clock(form: Moment, opened: Opened, workspace: Served) -> Response:
    return _to_open(workspace, opened.move_the_clock(form.at))


@router.post("/cut")
def cut_back(opened: Opened, workspace: Served) -> Response:
    """Delete the steps of the exercise that come after this one."""
    with opened.lock:
        for later in steps_after(workspace.folder, opened.path):
            if later.base == opened.path:
                workspace.delete(later.path)
    return JSONResponse({})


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


# Its plan and its studies


@router.post("/solve")
def solve(opened: Opened, workspace: Served, budget: Budget | None = None) -> Response:
    with opened.lock:
        if budget not in (None, Budget()):
            opened.require_open()
        if opened.why_closed() is None:
            opened.planner.solve(opened.current(), budget or Budget())
        else:
            opened.planner.catch_up(opened.current())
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
def download(name: str, opened: Opened, workspace: Served, view: bool = False) -> Response:
    if name == "incident.zip":
        path = incidents.first_of(workspace.folder, opened.path)
        content = incidents.zipped(workspace.folder, path, slug(path.parent.name, "incident"))
        return document(name, content, view=False)
    return document(name, encoded(_result(name, opened)), view=view, policy=FRESH_DOCUMENT_POLICY)


def _result(name: str, opened: OpenScenario) -> str | bytes:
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
    return content


@router.post("/study")
def study(
    form: Annotated[studies.StudyForm, Body()], opened: Opened, workspace: Served
) -> Response:
    return JSONResponse(job_data(studies.start(form, opened, workspace), workspace.folder))


@router.get("/answer")
def answer(kind: str, opened: Opened, workspace: Served) -> Response:
    return JSONResponse({"result": studies.latest_answer(kind, opened, workspace)})


@router.get("/results/{name:path}")
def result_file(name: str, workspace: Served, view: bool = False) -> Response:
    return document(name, studies.result_file(workspace.folder, name).read_bytes(), view=view)


@router.get("/jobs/{id_}")
def one_job(id_: str, workspace: Served) -> Response:
    return JSONResponse(job_data(workspace.jobs.find(id_), workspace.folder))


@router.post("/jobs/{id_}/cancel")
def cancel(id_: str, workspace: Served) -> Response:
    workspace.jobs.stop(job := workspace.jobs.find(id_))
    return JSONResponse(job_data(job, workspace.folder))
