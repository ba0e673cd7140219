"""A scenario as the page shows it, and the little that tells the page when to ask again."""

from typing import Any, get_args

from arp.reading.config.travel import is_on_roads
from arp.scenario.columns import TableName
from arp.scenario.left_out import left_out_data
from arp.web.jobs import Job
from arp.web.maps import hashed
from arp.web.snapshot import Snapshot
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
from arp.web.views.script import added_by_injects, exercise_of, script_of, steps_of
from arp.web.workspace import COMPILING, OpenScenario, Workspace
from arp.wording import Clock

Data = dict[str, Any]

_PROGRESS_STEPS = 25


def state_of(opened: OpenScenario, folder: Folder) -> Data:
    with opened.lock:
        snapshot = opened.current()
        closed = opened.why_closed()
        history = opened.undos, opened.redos
        undo, redo = (steps[-1].label if steps and not closed else None for steps in history)
    base = (
        folder.name_of(snapshot.layers[-2].path or snapshot.path) if snapshot.layers[1:] else None
    )
    draft = snapshot.now
    return {
        "path": folder.name_of(snapshot.path),
        "revision": snapshot.revision,
        **_settings(snapshot),
        "extends": base,
        "on_roads": is_on_roads(snapshot.layers, None) is not False,
        "roads_key": snapshot.map.key_under(draft.travel) if snapshot.map and draft else None,
        "bounds": snapshot.map and bounds_of(snapshot.map.network.lonlat),
        "tables": {table: _table(snapshot, table, folder) for table in get_args(TableName)},
        "road_changes": [
            road_change_data(snapshot, *one) for one in road_changes(snapshot).items()
        ],
        "errors": addressed(snapshot.found.errors, snapshot, folder.root),
        "warnings": addressed(snapshot.found.warnings, snapshot, folder.root),
        "left_out": left_out_data(snapshot.found.left_out),
        "ready": snapshot.scenario is not None,
        "undo": undo,
        "redo": redo,
        "injects": script_of(snapshot),
        "exercise": exercise_of(snapshot),
        "steps": steps_of(snapshot, folder),
        "closed": closed and plain(closed),
    }


def _settings(snapshot: Snapshot) -> Data:
    if (draft := snapshot.draft) is None:
        unknown = dict.fromkeys(("start", "start_min", "objective"))
        return {"name": snapshot.path.stem, "targets": {}, **unknown}
    return {
        "name": draft.name,
        "start": draft.start and draft.start.isoformat(),
        "start_min": Clock(draft.start).since_midnight,
        "clock_change": Clock(draft.start).change,
        "objective": draft.objective,
        "targets": {name: level.target_min for name, level in draft.triage.items()},
    }


def _table(snapshot: Snapshot, table: TableName, folder: Folder) -> Data:
    file = table_file(snapshot, table)
    return {
        "file": file and folder.name_of(file),
        "own_columns": own_columns(snapshot, table),
        "rows": rows_of(snapshot, table),
        "injected": added_by_injects(snapshot, table),
    }


def status_of(workspace: Workspace, opened: OpenScenario | None) -> Data:
    """Return the state of the search and the jobs. It is polled, so it locks and reads nothing."""
    status: Data = {"revision": None, "plan": None, "search": None}
    if opened is not None:
        planner = opened.planner
        shown, revision = planner.shown, planner.revision
        status = {
            "revision": revision,
            "plan": shown and {"serial": shown.serial, "stale": shown.revision != revision},
            "search": _search(planner.job, workspace),
        }
    status["workspace"] = workspace.revision  # the answers of studies may rest on other scenarios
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
        "note": COMPILING if state == "queued" and workspace.warming.is_active else "",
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
