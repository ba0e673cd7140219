"""`ambroute tune`."""

from typing import Annotated

import typer

from arp.cli import common, studies


def tune(
    scenario: common.ScenarioFile,
    out: common.Out,
    incidents: Annotated[int, typer.Option(metavar="N", help="Incidents to tune on.")] = 60,
    tests: Annotated[int, typer.Option(metavar="N", help="Other incidents to test on.")] = 40,
    casualties: Annotated[
        int | None,
        typer.Option(metavar="N", help="In an average incident. Default: the scenario's number."),
    ] = None,
    reported_within: Annotated[
        float | None,
        typer.Option(
            metavar="MIN", help="Spread the reports up to this minute. Default: as the scenario's."
        ),
    ] = None,
    swarms: Annotated[int, typer.Option(metavar="N", help="Searches, side by side.")] = 2,
    generations: Annotated[int, typer.Option(metavar="N", help="For each swarm.")] = 40,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="The swarm: any that `qpso list` names.")
    ] = None,
    seed: common.Seed = 1,
    workers: studies.Workers = None,
    scheduler: studies.Scheduler = None,
) -> None:
    """Tune a dispatch rule for a city, test it on other incidents, and put it in words."""
    from arp.solver import DEFAULT_METHOD
    from arp.studies.tune import tune

    with studies.running("Tuning", out, resumes=True) as on_progress:
        study = tune.tune(
            scenario,
            incidents=incidents,
            tests=tests,
            casualties=casualties,
            reported_within_min=reported_within,
            swarms=swarms,
            generations=generations,
            method=DEFAULT_METHOD if method is None else method,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            store=out / studies.RUNS,
            on_progress=on_progress,
        )
    studies.deliver(study, out)
