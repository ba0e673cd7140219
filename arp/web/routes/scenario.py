"""Reading and editing a scenario, and making others from it."""

from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter
from fastapi.responses import JSONResponse, Response
from pydantic import Field

from arp.errors import InputError, Problem
from arp.plan.storage import plan_json
from arp.scenario.columns.kinds import TableName
from arp.web.desk.desk import Desk
from arp.web.edits import Edit
from arp.web.edits.settings import minute_of
from arp.web.forms import Form, Name
from arp.web.refusals import Busy
from arp.web.routes.asking import Opened, Served
from arp.web.storage.starting import new_step, new_what_if
from arp.web.views.reading import reading_of
from arp.web.views.state import state_of, status_of
from arp.web.workspace import Workspace
from arp.wording import Clock

router = APIRouter()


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
def state(desk: Opened, workspace: Served) -> Response:
    return JSONResponse(state_of(desk, workspace.folder))


@router.get("/reading")
def reading(table: TableName, desk: Opened, workspace: Served) -> Response:
    return JSONResponse(reading_of(desk.current(), table, workspace.folder))


@router.post("/edit")
def edit(form: Edits, desk: Opened, workspace: Served) -> Response:
    with desk.lock:
        return _after(form, desk, workspace, desk.edit(form.revision, form.ops))


@router.post("/undo")
def undo(form: Seen, desk: Opened, workspace: Served) -> Response:
    with desk.lock:
        desk.undo(form.revision)
        return _after(form, desk, workspace, [])


@router.post("/redo")
def redo(form: Seen, desk: Opened, workspace: Served) -> Response:
    with desk.lock:
        desk.redo(form.revision)
        return _after(form, desk, workspace, [])


def _after(form: Seen, desk: Desk, workspace: Workspace, added: list[str]) -> Response:
    if form.solve:
        with suppress(Busy):  # the edit is saved all the same, and its plan shows as stale
            desk.planner.catch_up(desk.current())
    more = {"added": added, "status": status_of(workspace, desk)}
    return JSONResponse(state_of(desk, workspace.folder) | more)


@router.post("/whatif")
def what_if(form: WhatIf, desk: Opened, workspace: Served) -> Response:
    shot, shown = desk.current(), desk.planner.shown
    plan = plan_json(shown.plan) if shown else None
    path = new_what_if(workspace.folder, desk.path, form.name, plan, shot.step)
    return JSONResponse({"path": workspace.folder.name_of(path)})


@router.post("/exercise")
def move_the_clock(form: Moment, desk: Opened, workspace: Served) -> Response:
    with desk.lock:
        shot = desk.current()
        scenario, plan = shot.ready(), desk.planner.plan()
    at_min, clock = minute_of(form.at, scenario), Clock(scenario.start)
    name = scenario.name
    if shot.step is not None:
        if at_min < shot.step.at_min:
            message = f"the clock stands at {clock.time(shot.step.at_min)}, and cannot go back"
            raise InputError(Problem(message, "Open an earlier step, and move it from there."))
        name = name.removesuffix(f", at {clock.time(shot.step.at_min)}")
    name = f"{name}, at {clock.time(at_min)}"
    path = new_step(workspace.folder, desk.path, name, plan_json(plan), at_min)
    return JSONResponse({"path": workspace.folder.name_of(path)})
