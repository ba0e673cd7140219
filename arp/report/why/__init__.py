"""Why so late, and why this hospital? Only what the plan's own times and limits show is said."""

from dataclasses import dataclass

from arp.plan import Plan
from arp.report.derived import faults_of, once_per_plan
from arp.report.why.delays import Delay, Journey, crew_choice, delays, journeys, red_limit
from arp.report.why.hospital_choice import HospitalChoice


@dataclass(frozen=True)
class Why:
    delays: tuple[Delay, ...]  # in order. Their minutes add up to the time to care, rounded.
    bounds: tuple[str, ...]  # sentences on the limit on reds and on the choice of crew
    choices: tuple[str, ...]  # sentences on the hospital; none for those treated on scene
    chiefly: str  # a limit that alone makes them late, or else the longest of the delays


@once_per_plan
def explanations(plan: Plan) -> dict[str, Why]:
    """Explain the care of everyone served, by id. A plan with faults gets no explanations."""
    if faults_of(plan):
        return {}
    choice = HospitalChoice(plan)
    return {journey.person.id: _why(plan, journey, choice) for journey in journeys(plan)}


def _why(plan: Plan, journey: Journey, choice: HospitalChoice) -> Why:
    parts, limit = tuple(delays(plan, journey)), red_limit(plan, journey)
    longest = max(parts, key=lambda delay: delay.minutes, default="")
    bounds = (limit.text if limit else "", crew_choice(plan, journey))
    return Why(
        delays=parts,
        bounds=tuple(f"{text}." for text in bounds if text),
        choices=tuple(choice.reasons(journey)),
        chiefly=limit.text if limit and limit.makes_late else str(longest),
    )
