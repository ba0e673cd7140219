"""`ambroute check`."""

from __future__ import annotations

import json
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from arp.cli import common
from arp.errors import InputError

if TYPE_CHECKING:
    from arp.reading.diagnostics import Diagnostics
    from arp.roads.times import TravelTimes
    from arp.scenario import Scenario

BROKEN_RULE = 1


def check(
    scenario: common.ScenarioFile,
    plan: Annotated[
        Path | None, typer.Argument(metavar="[PLAN]", help="A plan.json to check as well.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the same as JSON.")] = False,
) -> None:
    """Show how a scenario's files were read and every problem in them, or a plan's broken rules."""
    from arp.play.simulate import require_playable
    from arp.reading.diagnostics import Diagnostics
    from arp.reading.loading import load_noting
    from arp.roads import travel_times
    from arp.scenario import shortages

    found = Diagnostics(orders_may_lapse=plan is not None)
    try:
        incident = load_noting(scenario, found)
        found.warnings += shortages(incident)
        travel = travel_times(incident)
        found.warnings += travel.warnings
        require_playable(incident)
        verdict = None if plan is None else _verdict(plan, incident, travel)
    except InputError as error:
        found.errors = list(error.problems)
        _show(found, {"scenario": None, "plan": None}, as_json=as_json, tables=plan is None)
        raise
    _show(found, {"scenario": incident.name, "plan": verdict}, as_json=as_json, tables=plan is None)
    if not as_json:
        print(_ready(incident) if verdict is None else _verdict_text(verdict))
    if verdict and verdict["broken_rules"]:
        raise typer.Exit(BROKEN_RULE)


def _show(found: Diagnostics, more: dict[str, Any], *, as_json: bool, tables: bool) -> None:
    from arp.errors import condensed
    from arp.reading.diagnostics import account_lines
    from arp.report.summary.terminal import CONTROLS
    from arp.scenario.left_out import left_out_in_words

    if as_json:
        print(json.dumps(more | found.as_data(), indent=1))
    elif tables:
        blocks = [*map(account_lines, found.accounts), map(left_out_in_words, found.left_out)]
        for block in filter(None, map(list, blocks)):
            print(*(CONTROLS.sub(" ", line) for line in block), sep="\n", end="\n\n", flush=True)
    common.warn(condensed(found.warnings))


def _ready(incident: Scenario) -> str:
    from arp.wording import counted

    classes = Counter(person.triage for person in incident.casualties)
    mix = ", ".join(f"{classes[triage]} {triage}" for triage in incident.triage)
    if expectant := sum(person.is_expectant for person in incident.casualties):
        mix += f" ({expectant} expectant)"
    fleet = counted(len(incident.ambulances), "ambulance")
    hospitals = counted(len(incident.hospitals), "hospital")
    injects = f"; {counted(len(incident.injects), 'inject')}" if incident.injects else ""
    return f"{incident.name} is ready to solve: {mix}; {fleet}; {hospitals}{injects}."


def _verdict(path: Path, incident: Scenario, travel: TravelTimes) -> dict[str, Any]:
    from arp.plan.check import broken_rules
    from arp.plan.measures import shortfall
    from arp.plan.storage import read_plan

    plan = read_plan(path, incident, travel)
    if faults := broken_rules(plan):
        return {"broken_rules": list(map(str, faults))}
    unserved, held, unmet = (sum(shortfall(plan)[kind::3]) for kind in range(3))
    objective = {"name": plan.objective, "value": plan.value}
    counts = {"unserved": unserved, "held": held, "need_unmet": unmet}
    return {"broken_rules": [], "objective": objective, **counts}


def _verdict_text(verdict: dict[str, Any]) -> str:
    if faults := verdict["broken_rules"]:
        return "\n".join(f"invalid: {fault}" for fault in faults)
    objective, held, unmet = verdict["objective"], verdict["held"], verdict["need_unmet"]
    short = f", {held} held, {unmet} with a need unmet" if held or unmet else ""
    value = f"{objective['name']} {objective['value']:.2f}"
    return f"valid: {value}, {verdict['unserved']} unserved{short}"
