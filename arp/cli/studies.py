"""`ambroute compare`, `sweep`, `stress` and `replan`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from arp.cli import common

if TYPE_CHECKING:
    from arp.studies.study import Study
    from arp.studies.sweep.sweep import Vary

INTERRUPTED = 130
RUNS = "runs"  # the folder, among a study's results, of its finished searches

PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan.json.")]
EachTime = Annotated[float | None, typer.Option(metavar="S", help="Seconds for each search.")]
EachIterations = Annotated[
    int | None, typer.Option(metavar="N", help="Iterations for each search. Default: 100.")
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Local processes. Default: one for each core.")
]
ManyIncidents = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="Answer over N made-up incidents (2 to 10,000), with 95% intervals."
    ),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]


def compare(
    scenarios: Annotated[
        list[Path], typer.Argument(metavar="BASE OTHER...", help="Scenario files, the base first.")
    ],
    out: common.Out,
    incidents: ManyIncidents = None,
    seeds: Annotated[
        int | None,
        typer.Option(metavar="N", help="Runs of each incident. Default: 5, or 1 with --incidents."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The first of the seeds.")] = 1,
    time_limit: EachTime = None,
    iterations: EachIterations = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """What if? Play each scenario without foresight, and show how it differs from the first."""
    from arp.studies import compare as comparison

    with running("Comparing", out, resumes=True) as on_progress:
        study = comparison.compare(
            scenarios,
            incidents=incidents,
            seeds=seeds,
            seed=seed,
            time_limit=time_limit,
            iterations=iterations,
            workers=workers,
            scheduler=scheduler,
            store=out / RUNS,
            on_progress=on_progress,
        )
    deliver(study, out)


def sweep(
    scenario: common.ScenarioFile,
    out: common.Out,
    vary: Annotated[
        str,
        typer.Option(
            metavar="WHAT",
            help="fleet, beds, slowdown, or outages: each hospital and station lost in turn.",
        ),
    ] = "fleet",
    values: Annotated[
        str | None,
        typer.Option(
            metavar="RANGE",
            help="FROM:TO, FROM:TO:STEP, or a list such as 8,12,16. Default: around today's.",
        ),
    ] = None,
    goal: Annotated[
        str | None,
        typer.Option(
            metavar="CLASS:PERCENT:MIN",
            help="Such as red:90:60. Default: 90% of the most urgent class within its target.",
        ),
    ] = None,
    like: Annotated[
        str | None,
        typer.Option(
            metavar="ID", help="Copy this unit for the extra ones. Default: try each kind."
        ),
    ] = None,
    hospital: Annotated[
        str | None, typer.Option(metavar="ID", help="Vary the beds of this hospital alone.")
    ] = None,
    incidents: ManyIncidents = None,
    share: Annotated[
        float | None,
        typer.Option(
            metavar="PERCENT", help="Of the incidents, in which the goal must be met. Default: 90."
        ),
    ] = None,
    seed: common.Seed = 1,
    time_limit: EachTime = None,
    iterations: EachIterations = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """How many do we need? Find the fleet or beds that meet a goal, or the worst thing to lose."""
    from arp.studies.options import read_range
    from arp.studies.sweep import sweep
    from arp.studies.sweep.page import GOAL_PLAN

    with running("Sweeping", out, resumes=True) as on_progress:
        study = sweep.sweep(
            scenario,
            vary=cast("Vary", vary),
            values=None if values is None else read_range(values),
            goal=goal,
            like=like,
            hospital=hospital,
            incidents=incidents,
            share=share,
            seed=seed,
            time_limit=time_limit,
            iterations=iterations,
            workers=workers,
            scheduler=scheduler,
            store=out / RUNS,
            on_progress=on_progress,
        )
    deliver(study, out)
    if study.plan is not None:
        print(f"Open {out / GOAL_PLAN / 'report.html'} for the plan that meets the goal.")


def stress(
    scenario: common.ScenarioFile,
    plan: PlanFile,
    out: common.Out,
    replays: Annotated[int, typer.Option(metavar="N", help="How many times to replay.")] = 1000,
    drive_spread: Annotated[
        float | None,
        typer.Option(
            metavar="X", help="How much each drive varies. Default: as calibrated, or 0.25 for 25%."
        ),
    ] = None,
    scene_spread: Annotated[
        float, typer.Option(metavar="X", help="How much each time on scene varies.")
    ] = 0.3,
    traffic_spread: Annotated[
        float, typer.Option(metavar="X", help="How much all the drives of a replay vary together.")
    ] = 0.0,
    seed: common.Seed = 1,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Does the plan survive a bad day? Replay it with random times and hospital queues."""
    from arp.api import load_plan
    from arp.studies.stress import stress

    with running("Replaying", out, resumes=False) as on_progress:
        study = stress.stress(
            load_plan(plan, scenario),
            replays=replays,
            drive_spread=drive_spread,
            scene_spread=scene_spread,
            traffic_spread=traffic_spread,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            on_progress=on_progress,
        )
    deliver(study, out)


def replan(
    updated: Annotated[
        Path, typer.Argument(metavar="UPDATED", help="The scenario as it is now known to be.")
    ],
    plan: PlanFile,
    at: Annotated[
        str,
        typer.Option(
            metavar="MINUTE", help="Now: minutes from the start, or a time of day such as 10:15."
        ),
    ],
    out: common.Out,
    late: Annotated[
        list[str] | None,
        typer.Option(metavar="ID=MIN", help="This crew is so many minutes behind. Repeatable."),
    ] = None,
    position: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ID=WHERE",
            help="This crew is now at LAT,LON, or at a casualty, hospital or site. Repeatable.",
        ),
    ] = None,
    min_gain: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The gain that is worth a change of orders. Default: by the objective.",
        ),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds of search. Default: 2.")
    ] = None,
    iterations: common.Iterations = None,
    seed: common.Seed = 1,
    threads: common.Threads = None,
) -> None:
    """Keep what a plan has done so far, and plan the rest again in the light of news."""
    from arp.files import check_destination
    from arp.reading.loading import as_scenario
    from arp.report.results import RESULT_NAMES
    from arp.studies.changes import replan
    from arp.studies.options import read_delays, read_minute, read_positions

    scenario = as_scenario(updated, lapsing=True)
    check_destination(out, RESULT_NAMES, inputs=(*scenario.inputs, plan))
    with common.progress_bar("Replanning") as show:
        study = replan.replan(
            plan,
            scenario,
            at_min=read_minute(at, scenario.start),
            late_min=read_delays(late or []),
            positions=read_positions(position or []),
            min_gain=min_gain,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            threads=threads,
            on_progress=lambda fraction: show(fraction, ""),
        )
    if study.plan is not None and study.plan.made_by["interrupted"]:
        print("Interrupted: writing the best plan so far.", file=sys.stderr)
    deliver(study, out)
    print(f"Open {out / 'report.html'} for the map and the new run sheets.")


@contextmanager
def running(label: str, out: Path, *, resumes: bool) -> Iterator[Callable[[int, int], None]]:
    from arp.files import check_destination

    check_destination(out, ())
    try:
        with common.progress_bar(label) as show:
            yield lambda done, total: show(done / max(total, 1), f"{done} of {total} runs so far")
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        if resumes:
            print("Finished runs are kept: the same command carries on from them.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None


def deliver(study: "Study", out: Path) -> None:
    page = study.save(out)
    print(f"{study.answer}\n\nOpen {page} for the chart and the tables.")
