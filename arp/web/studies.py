"""The studies that the page offers. Each is its command, with the same options.

An answer is saved with the digests of what it was made from, so that it outlives the server and is
known to be outdated once any of those changes.
"""

import json
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import quote

from pydantic import BaseModel, Field, ValidationError

from arp.errors import InputError, Problem
from arp.plan import Plan
from arp.report.summary.figures import summary_data
from arp.scenario import Scenario, digest
from arp.solver import Settings
from arp.starting.saving import path_from
from arp.studies.options import read_range
from arp.studies.study import Study
from arp.studies.sweep.sweep import Vary
from arp.web.forms import Form, Missing
from arp.web.jobs import Job, tell_progress
from arp.web.maps import hashed
from arp.web.storage.folder import Folder
from arp.web.storage.scenarios import STUDIES, studies_of
from arp.web.workspace import OpenScenario, Workspace

RUNS = "runs"  # beside the studies' folders, so that one that was cancelled carries on
ANSWER = "answer.json"
_ROWS_SHOWN = 500


class _Searching(Form):
    seed: int = 1
    time_limit: float | None = None
    iterations: int | None = None
    workers: Annotated[int, Field(le=64)] | None = None
    incidents: int | None = None

    def options(self, store: Path) -> dict[str, Any]:
        given = self.model_dump(exclude={"kind", "others", "values"}, exclude_none=True)
        return given | {"store": store, "on_progress": _tell_runs}


class Compare(_Searching):
    kind: Literal["compare"]
    others: Annotated[list[str], Field(min_length=1, max_length=10)]
    seeds: Annotated[int, Field(le=100)] | None = None

    def run(self, scenarios: Sequence[Scenario], out: Path, store: Path) -> dict[str, Any]:
        from arp.studies.compare import compare

        options = self.options(store)
        if self.incidents is None:
            options.setdefault("seeds", 3)
        return _saved(compare(scenarios, **options), out)


class Sweep(_Searching):
    kind: Literal["sweep"]
    vary: Vary = "fleet"
    values: str | None = None
    goal: str | None = None
    like: str | None = None
    hospital: str | None = None
    share: float | None = None

    def run(self, scenarios: Sequence[Scenario], out: Path, store: Path) -> dict[str, Any]:
        from arp.studies.sweep.sweep import sweep

        values = read_range(self.values) if self.values else None
        given = {name: value for name, value in self.options(store).items() if value != ""}
        return _saved(sweep(scenarios[0], values=values, **given), out)


class Stress(Form):
    kind: Literal["stress"]
    replays: int | None = None
    drive_spread: float | None = None
    scene_spread: float | None = None
    traffic_spread: float | None = None
    seed: int = 1

    def run(self, plan: Plan, out: Path, _store: Path) -> dict[str, Any]:
        from arp.studies.stress.stress import stress

        given = self.model_dump(exclude={"kind"}, exclude_none=True)
        return _saved(stress(plan, on_progress=_tell_runs, **given), out)


class Simulate(Form):
    kind: Literal["simulate"]
    seed: int = 1
    time_limit: float | None = None  # like `iterations`, for each decision
    iterations: int | None = None

    def run(self, scenarios: Sequence[Scenario], out: Path, _store: Path) -> dict[str, Any]:
        from arp.api import simulate_incident

        settings = Settings(**self.model_dump(exclude={"kind"}))
        plan = simulate_incident(
            scenarios[0],
            settings,
            out=out,
            on_progress=lambda fraction, _value: tell_progress(fraction),
        )
        summary = summary_data(plan)
        rivals = {"Nearest unit": summary["nearest_unit"], "Foresight": summary["with_foresight"]}
        columns = ["triage", "total", "within_target", "unserved", "held", "mean_min"]
        rows = [
            [name, *(level[column] for column in columns)]
            for name, outcome in ({"As played": summary} | rivals).items()
            for level in (outcome["classes"] if outcome else ())
        ]
        table = {"columns": ["plan", *columns], "rows": rows}
        return {"answer": plan.summary(), "page": "report.html", "table": table}


StudyForm = Annotated[Compare | Sweep | Stress | Simulate, Field(discriminator="kind")]


def _tell_runs(done: int, total: int) -> None:
    if total > 1:
        tell_progress(done / total, f"{done} of {total} runs so far")
    else:
        tell_progress(None)


def _saved(study: Study, out: Path) -> dict[str, Any]:
    tell_progress(None, "Drawing the results")
    page = study.save(out)
    table = json.loads(study.table.head(_ROWS_SHOWN).to_json(orient="split", double_precision=4))
    main = {"columns": table["columns"], "rows": table["data"]}
    return {"answer": study.answer, "page": page.name, "table": main}


class Answer(BaseModel):
    answer: str
    page: str
    digests: dict[str, str]  # of each scenario, by its path from the folder of the first
    stops: str | None  # a hash of the plan, if it is that which was studied
    made_at: float


def start(form: StudyForm, opened: OpenScenario, workspace: Workspace) -> Job:
    """Queue a study of the scenario as it is now, whatever is edited while it waits or runs."""
    folder, path = workspace.folder, opened.path
    others = form.others if isinstance(form, Compare) else []
    shots = [opened.current(), *(workspace.open(one, on_screen=False).current() for one in others)]
    if not isinstance(form, Stress) and any(shot.step for shot in shots):
        message = "this study plays the incident from its start, and an exercise is under way"
        raise InputError(Problem(message, "Run it on the scenario that the exercise began with."))
    scenarios = [shot.ready() for shot in shots]
    plan = opened.planner.plan() if isinstance(form, Stress) else None
    if not isinstance(form, Stress) and form.time_limit is None and form.iterations is None:
        form.iterations = workspace.iterations
    digests = {path_from(path.parent, shot.path): digest(shot.ready()) for shot in shots}
    store = folder.inside(path.with_name(STUDIES) / RUNS)

    def work(job: Job) -> dict[str, Any]:
        workspace.wait_for_solver(job)
        with workspace.drafts.one() as draft:
            result = workspace.study_process.run(job, form.run, plan or scenarios, draft, store)
            job.give_up_if_cancelled()
            made = Answer(**result, digests=digests, stops=_stops(plan), made_at=time.time())
            folder.save(draft / ANSWER, made.model_dump_json(indent=1).encode())
            out = workspace.drafts.publish(draft, store.parent, f"{path.stem}-{form.kind}")
        return result | _links(folder, out, made)

    return workspace.jobs.submit(Job(form.kind, folder.name_of(path), work))


def latest_answer(kind: str, opened: OpenScenario, workspace: Workspace) -> dict[str, Any] | None:
    """Return the last answer of this kind for a scenario, and whether it is outdated."""
    answers = {}
    for out in studies_of(opened.path, [kind]):
        with suppress(InputError, OSError, ValidationError):
            content = workspace.folder.inside(out / ANSWER).read_bytes()
            answers[out] = Answer.model_validate_json(content)
    if not answers:
        return None
    out, made = max(answers.items(), key=lambda one: one[1].made_at)
    stale = not _is_current(made, opened, workspace)
    return {"answer": made.answer, "stale": stale, **_links(workspace.folder, out, made)}


def _is_current(made: Answer, opened: OpenScenario, workspace: Workspace) -> bool:
    shown = opened.planner.shown
    if made.stops is not None and shown is not None and made.stops != _stops(shown.plan):
        return False
    with suppress(InputError):  # one of them has gone, or has an error
        for name, was in made.digests.items():
            other = workspace.open(str(opened.path.parent / name), on_screen=False)
            if digest(other.current().ready()) != was:
                return False
        return True
    return False


def _stops(plan: Plan | None) -> str | None:
    if plan is None:
        return None
    return hashed([(one.ambulance, [stop.id for stop in one.stops]) for one in plan.routes])


def _links(folder: Folder, out: Path, made: Answer) -> dict[str, Any]:
    def url(name: str) -> str:
        return f"api/results/{quote(folder.name_of(out))}/{quote(name)}"

    names = sorted(file.relative_to(out).as_posix() for file in out.rglob("*") if file.is_file())
    offered = [name for name in names if name != ANSWER and "/." not in f"/{name}"]
    return {
        "page": f"{url(made.page)}?view=1" if made.page in offered else None,
        "files": [{"name": name, "url": url(name)} for name in offered],
    }


def result_file(folder: Folder, name: str) -> Path:
    """Return a file of a study's results. No other file is served."""
    path = folder.inside(name)
    outs = (one for one in path.parents if one.parent.name == STUDIES)
    if not (path.is_file() and any((out / ANSWER).is_file() for out in outs)):
        raise Missing("There is no such file.")
    return path
