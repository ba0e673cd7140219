"""A scenario as the page shows it, and the little that tells the page when to ask again."""

from collections.abc import Iterator
from typing import Any, get_args

from arp.errors import Problem
from arp.reading.config.travel import is_on_roads
from arp.report.injects import inject_text
from arp.scenario.columns.kinds import TableName
from arp.scenario.left_out import left_out_data
from arp.scenario.model import Scenario
from arp.web.desk.desk import Desk
from arp.web.desk.maps import hashed
from arp.web.desk.snapshot import Snapshot
from arp.web.storage.folder import Folder
from arp.web.views.problems import addressed, plain
from arp.web.views.rows import (
    bounds_of,
    own_columns,
    road_change_data,
    road_changes,
    rows_of,
    table_file,
)
from arp.web.work.jobs import Job
from arp.web.workspace import Workspace
from arp.wording import Clock, counted

Data = dict[str, Any]

_PROGRESS_STEPS = 25
_COMPILING = "Getting the solver ready. The very first time, that takes a minute or two."


def state_of(desk: Desk, folder: Folder) -> Data:
    with desk.lock:
        shot = desk.current()
        undo, redo = (steps[-1].label if steps else None for steps in (desk.undos, desk.redos))
    base = folder.name_of(shot.layers[-2].path or shot.path) if shot.layers[1:] else None
    step, draft = shot.step, shot.now
    return {
        "path": folder.name_of(shot.path),
        "revision": shot.revision,
        **_settings(shot),
        "extends": base,
        "on_roads": is_on_roads(shot.layers, None) is not False,
        "roads_key": shot.map.key_under(draft.travel) if shot.map and draft else None,
        "bounds": shot.map and bounds_of(shot.map.network.lonlat),
        "tables": {table: _table(shot, table, folder) for table in get_args(TableName)},
        "road_changes": [road_change_data(shot, *one) for one in road_changes(shot).items()],
        "errors": addressed(shot.found.errors, shot, folder.root),
        "warnings": addressed([*shot.found.warnings, *_guesses(shot)], shot, folder.root),
        "left_out": left_out_data(shot.found.left_out),
        "ready": shot.scenario is not None,
        "undo": undo,
        "redo": redo,
        "injects": _injects(draft) if draft else [],
        "exercise": step
        and {
            "at_min": step.at_min,
            "follows": base,
            "late": step.late_min,
            "positions": step.positions,
        },
    }


def _settings(shot: Snapshot) -> Data:
    if (draft := shot.draft) is None:
        unknown = dict.fromkeys(("format", "start", "start_min", "objective"))
        return {"name": shot.path.stem, "targets": {}, **unknown}
    return {
        "name": draft.name,
        "format": draft.format,
        "start": draft.start and draft.start.isoformat(),
        "start_min": Clock(draft.start).since_midnight,
        "objective": draft.objective,
        "targets": {name: level.target_min for name, level in draft.triage.items()},
    }


def _injects(now: Scenario) -> list[Data]:
    return [
        {"at_min": inject.at_min, "text": inject_text(now, inject), "happened": happened}
        for happened, injects in ((True, now.happened), (False, now.injects))
        for inject in injects
    ]


def _table(shot: Snapshot, table: TableName, folder: Folder) -> Data:
    file = table_file(shot, table)
    return {
        "file": file and folder.name_of(file),
        "own_columns": own_columns(shot, table),
        "rows": rows_of(shot, table),
    }


def _guesses(shot: Snapshot) -> Iterator[Problem]:
    """The command prints this when it makes a scenario from a map. The page must say it too."""
    for table, edited in shot.tables.items():
        if guessed := [entry for entry in edited.entries if entry.extra.get("placeholders")]:
            message = f"the {table} have guessed values, in {counted(len(guessed), 'row')}"
            remedy = "Correct those that the placeholders column lists, and then empty that cell."
            yield Problem(message, remedy, guessed[0].file)


def status_of(workspace: Workspace, desk: Desk | None) -> Data:
    """It takes no lock and reads no file, since it is asked for many times a second."""
    status: Data = {"revision": None, "plan": None, "search": None}
    if desk is not None:
        planner = desk.planner
        shown, revision = planner.shown, planner.revision
        status = {
            "revision": revision,
            "plan": shown and {"serial": shown.serial, "stale": shown.revision != revision},
            "search": _search(planner.job, workspace),
        }
    jobs = workspace.jobs.jobs
    tag = hashed(status, [(job.id, job.state, _rough(job.progress), job.note) for job in jobs])
    return status | {"tag": tag, "jobs": [job_data(job, workspace.folder) for job in jobs]}


def _search(job: Job | None, workspace: Workspace) -> Data:
    state = "idle"
    if job is not None and job.is_active:
        begun = "preparing" if job.progress is None else "searching"
        state = "queued" if job.state == "queued" else begun
    return {
        "state": state,
        "progress": _rough(job.progress) if job else 0,
        "note": _COMPILING if state == "queued" and workspace.warming.is_active else "",
        "stopped": bool(job and job.cancel.is_set()),
        "errors": [plain(one, workspace.folder.root) for one in job.errors] if job else [],
    }


def _rough(progress: float | None) -> float:
    return round((progress or 0) * _PROGRESS_STEPS) / _PROGRESS_STEPS


def job_data(job: Job, folder: Folder) -> Data:
    shown = {name: getattr(job, name) for name in ("id", "kind", "scenario", "state")}
    errors = [plain(problem, folder.root) for problem in job.errors]
    more = {"progress": job.progress, "note": job.note, "errors": errors, "result": job.result}
    return shown | more
