"""`ambroute solve`, `demo` and `simulate`."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from arp import bundled
from arp.cli import common
from arp.objectives import objective_named
from arp.wording import counted

if TYPE_CHECKING:
    from arp.plan import Plan


DEMO_SECONDS = 5.0


def solve(
    scenario: common.ScenarioFile,
    out: common.Out,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds of search. Default: 10.")
    ] = None,
    iterations: common.Iterations = None,
    seed: common.Seed = 1,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="The swarm: any that `qpso list` names.")
    ] = None,
    objective: common.ObjectiveName = None,
    threads: common.Threads = None,
    no_improve: Annotated[
        bool, typer.Option("--no-improve", help="Run the swarm alone, with no annealing.")
    ] = False,
    start: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="A plan.json to start from.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
) -> None:
    """Plan an incident, and write the plan, its report and its tables."""
    from arp.api import plan_incident
    from arp.reading.loading import as_scenario
    from arp.solver import DEFAULT_METHOD, Settings

    settings = Settings(
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        method=DEFAULT_METHOD if method is None else method,
        objective=objective,
        threads=threads,
        improve=not no_improve,
    )
    incident = as_scenario(scenario)
    note = progress_note(objective or incident.objective)
    with common.progress_bar("Searching") as show:
        plan = plan_incident(
            incident,
            settings,
            out=out,
            start=start,
            on_warnings=common.warn,
            on_progress=lambda fraction, value: show(fraction, note(value)),
        )
    if plan.made_by["interrupted"]:
        print("Interrupted: the best plan so far was written.", file=sys.stderr)
    print_summary(plan, out, as_json)


def demo(
    out: common.Out = Path("ambroute-demo"),
    time_limit: common.TimeLimit = DEMO_SECONDS,
) -> None:
    """Solve the bundled incident: an invented earthquake on the real roads of Coquimbo."""
    solve(bundled.examples()[bundled.DEMO], out, time_limit=time_limit)


def progress_note(objective: str) -> Callable[[float], str]:
    """Words for the best value so far. One that means nothing to people is not shown."""
    if objective_named(objective).for_people:
        return lambda value: f"best so far {value:,.1f}"
    seen: set[float] = set()

    def note(value: float) -> str:
        seen.add(value)
        return f"best so far: improved {counted(len(seen) - 1, 'time')}"

    return note


def print_summary(plan: "Plan", out: Path, as_json: bool) -> None:
    from arp.report.summary import summary_data, summary_text

    if as_json:
        print(json.dumps(summary_data(plan), indent=1))
    else:
        print(f"{summary_text(plan)}\n\nOpen {out / 'report.html'} for the map and the run sheets.")


def simulate(
    scenario: common.ScenarioFile,
    out: common.Out,
    iterations: Annotated[
        int | None,
        typer.Option(metavar="N", help="The amount of search for each decision. Default: 1."),
    ] = None,
    rule: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Play this tune-rule.csv, and set it beside the search."),
    ] = None,
    seed: common.Seed = 1,
    objective: common.ObjectiveName = None,
    threads: common.Threads = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
) -> None:
    """Play an incident and its injects forward, deciding only on what is known by then."""
    from arp.api import simulate_incident
    from arp.solver import Settings

    settings = Settings(iterations=iterations, seed=seed, objective=objective, threads=threads)
    with common.progress_bar("Playing") as show:
        plan = simulate_incident(
            scenario,
            settings,
            rule=rule,
            out=out,
            on_warnings=common.warn,
            on_progress=lambda fraction, _value: show(fraction, ""),
        )
    if plan.made_by["interrupted"]:
        print("Interrupted: the rest was played by the nearest-unit rule.", file=sys.stderr)
    print_summary(plan, out, as_json)
