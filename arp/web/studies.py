"""The studies that the page offers. Each is its command, with the same options."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from arp.plan import Plan
from arp.report.summary.figures import summary_data
from arp.scenario import Scenario
from arp.solver import Settings
from arp.studies.options import read_range
from arp.studies.study import Study
from arp.studies.sweep.sweep import Vary
from arp.web.forms import Form
from arp.web.jobs import tell_progress

RUNS = "runs"  # beside the studies' folders, so that one that was cancelled carries on
_ROWS_SHOWN = 500


class _Searching(Form):
    seed: int = 1
    time_limit: float | None = None
    iterations: int | None = None
    workers: Annotated[int, Field(le=64)] | None = None

    def options(self, out: Path) -> dict[str, Any]:
        given = self.model_dump(exclude={"kind", "others", "values"}, exclude_none=True)
        return given | {"store": out.parent / RUNS, "on_progress": _tell_runs}


class Compare(_Searching):
    kind: Literal["compare"]
    others: Annotated[list[str], Field(min_length=1, max_length=10)]
    seeds: Annotated[int, Field(le=100)] = 3

    def run(self, scenarios: Sequence[Scenario], out: Path) -> dict[str, Any]:
        from arp.studies.compare import compare

        return _saved(compare(scenarios, **self.options(out)), out)


class Sweep(_Searching):
    kind: Literal["sweep"]
    vary: Vary = "fleet"
    values: str | None = None
    goal: str | None = None
    like: str | None = None
    hospital: str | None = None

    def run(self, scenarios: Sequence[Scenario], out: Path) -> dict[str, Any]:
        from arp.studies.sweep.sweep import sweep

        values = read_range(self.values) if self.values else None
        given = {name: value for name, value in self.options(out).items() if value != ""}
        return _saved(sweep(scenarios[0], values=values, **given), out)


class Stress(Form):
    kind: Literal["stress"]
    replays: int | None = None
    drive_spread: float | None = None
    scene_spread: float | None = None
    traffic_spread: float | None = None
    seed: int = 1

    def run(self, plan: Plan, out: Path) -> dict[str, Any]:
        from arp.studies.stress.stress import stress

        given = self.model_dump(exclude={"kind"}, exclude_none=True)
        return _saved(stress(plan, on_progress=_tell_runs, **given), out)


class Simulate(Form):
    kind: Literal["simulate"]
    seed: int = 1
    time_limit: float | None = None  # like `iterations`, for each decision
    iterations: int | None = None

    def run(self, scenarios: Sequence[Scenario], out: Path) -> dict[str, Any]:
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
