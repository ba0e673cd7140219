"""A tuned rule in words that a dispatcher could follow."""

import math
from collections.abc import Iterator

from arp.play.tuned_rule import PRICED, Rule, price_name
from arp.report.naming import joined
from arp.roads import travel_times
from arp.scenario import ROUTED, Scenario
from arp.solver.kernels.dispatch.board import LONGEST_WAIT_MIN
from arp.solver.kernels.dispatch.points import LONELY_MIN, SPARE_SEATS, class_weights
from arp.solver.model import build_model

# By term: 1 if its value is added to a score or -1 if it is taken off, and when.
SCORING = {
    "scene": (1, "for each minute needed on scene"),
    "red remote": (-1, "for each minute from a red to their hospital"),
    "other remote": (-1, "for each minute from a yellow or a green to their nearest hospital"),
    "lonely": (
        1,
        f"for each minute (up to {LONELY_MIN:g}) to the next call of the same class, if they are "
        "treated on scene or could share this ride",
    ),
    "rival": (
        1,
        "for each minute by which another suitable crew is nearer. A busy crew counts from where "
        "it will be free, plus {patience:g} for each minute until then",
    ),
    "on_the_way": (-1, "for each minute that a green takes the crew nearer its best urgent call"),
    "seat": (-1, f"for each spare seat (up to {SPARE_SEATS}), if they may share a ride"),
    "skill": (-1, "if they need a skill that not every crew has"),
    "air": (-1, "for a helicopter, for each minute that they are from hospital by road"),
    "late": (1, "if they can no longer reach care within their target"),
    "queue": (1, "for each minute that they would lose to a queue or a full hospital"),
}


def in_words(rule: Rule, incident: Scenario) -> str:
    """`incident` is any of those that the rule is for."""
    steps = (_call(rule, incident), _ride(rule, incident), _hospital(rule, incident))
    told = [lines for lines in map(list, steps) if lines]
    return "\n".join(
        "\n   - ".join([f"{number}. {first}", *rest])
        for number, (first, *rest) in enumerate(told, 1)
    )


def _call(rule: Rule, incident: Scenario) -> Iterator[str]:
    yield (
        "When a crew is free, score each reported call that it can take. The lowest score is "
        "next, and the free crew that scores it lowest goes."
    )
    base = f", plus {rule['base']:g}" if "base" in rule else ""
    yield f"Start with the minutes of driving to it{base}."
    yield from _at_scenes(incident)
    for name, (sign, when) in SCORING.items():
        if name in rule:
            verb = "Add" if sign * rule[name] > 0 else "Take off"
            yield f"{verb} {abs(rule[name]):g} {when.format_map(rule)}."
    travel = travel_times(incident, ask=False, warn=False)
    arrays = build_model(incident, travel, incident.objective).arrays
    weights = class_weights(arrays)
    worths = (
        f"{weight * rule.get(f'{triage} worth', 1):g} for a {triage}"
        for triage, weight in zip(ROUTED, weights, strict=True)
    )
    yield f"Divide by {joined(worths)}."
    if any(sign * rule.get(name, 0) < 0 for name, (sign, _) in SCORING.items()):
        yield "A score below zero comes before any above it, whatever the class."


def _at_scenes(incident: Scenario) -> Iterator[str]:
    """What the rule does whatever its terms, where the incident calls for it."""
    people = incident.casualties
    if any(incident.readiness[one.id].ready_min > one.reported for one in people):
        yield (
            "If they will not be ready by then, start with the minutes until they are. Put the "
            f"call off while the crew would wait over {LONGEST_WAIT_MIN:g} minutes beside them."
        )
    closing = any(closure.from_min for closure in incident.travel.closures)
    if closing or any(math.isfinite(one.leave_by) for one in people):
        yield "A call whose deadline is near comes before any other."


def _ride(rule: Rule, incident: Scenario) -> Iterator[str]:
    if not (incident.hospitals and any(unit.capacity > 1 for unit in incident.ambulances)):
        return
    if "share" not in rule:
        yield "Carry one patient at a time."
        return
    yield (
        "A red rides alone. Otherwise, while there is a seat, also collect anyone of the same "
        f"class whose detour is under {rule['share']:.0%} of their own ride and handover."
    )
    if "crowding" in rule:
        yield (
            f"Add to the detour {rule['crowding']:.0%} of it and of the time on scene, for each "
            "patient aboard (up to 3)."
        )


def _hospital(rule: Rule, incident: Scenario) -> Iterator[str]:
    if not incident.hospitals:
        return
    yield (
        "Of the hospitals that have a bed and meet the needs, choose the one with the fewest "
        "minutes until the handover can begin. Keep special beds for known casualties who "
        "need them."
    )
    if any(one.red_beds < math.inf for one in incident.hospitals):
        yield "Give the beds for reds to others only if no other hospital has a bed for them."
    if "handover" in rule:
        yield f"Add {rule['handover']:g} for each minute that its handover takes."
    if "crew_ahead" in rule:
        yield f"If it limits bays or reds, add {rule['crew_ahead']:g} for each crew already sent."
    for hospital in incident.hospitals:
        prices = (rule.get(price_name(hospital.id, whom)) for whom in PRICED)
        patients = ("a red", "each yellow or green")
        if said := [f"{n:g} for {one}" for n, one in zip(prices, patients, strict=True) if n]:
            yield f"At {hospital.label}, add {joined(said)}."
