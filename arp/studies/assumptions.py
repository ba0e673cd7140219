"""What a study's answer rests on, in a few sentences for the person who decides."""

import math
from collections.abc import Iterator, Sequence

from arp.report.guesses import guess_notice, guessed_inputs
from arp.report.naming import joined
from arp.scenario import ROUTED, Scenario
from arp.studies.plays import Player
from arp.wording import counted, percent

GUESSES_SHOWN = 6  # sentences. More are summed up, so that they leave the rest its page.


def basis(player: Player) -> Iterator[str]:
    """Yield the last lines of an answer: what the orders knew, and what was varied."""
    yield _how_played(player)
    if player.incidents is not None:
        yield player.incidents.varied


def _how_played(player: Player) -> str:
    if player.in_steps:
        return "Played without foresight: each order rests only on what had been reported by then."
    return "Everyone is reported at once, so the plans needed no foresight."


def assumptions(scenarios: Sequence[Scenario], player: Player) -> Iterator[str]:
    """Yield those of the first scenario, and the guesses of them all."""
    base = scenarios[0]
    injects = f" The scenario has {counted(len(base.injects), 'inject')}." if base.injects else ""
    yield f"{_how_played(player)}{injects} Every drive and stop takes its planned time."
    if player.incidents is not None:
        yield f"The incidents are invented. {player.incidents.varied}"
    yield " ".join([*_targets(base), _driving(base), *_unlimited(base)])
    guesses = dict.fromkeys(sentence for one in scenarios for sentence in guessed_inputs(one))
    if len(guesses) > GUESSES_SHOWN:
        guesses = dict.fromkeys(filter(None, map(guess_notice, scenarios)))
    if guesses:
        yield " ".join(guesses)


def _targets(base: Scenario) -> Iterator[str]:
    targets = ((name, base.triage[name].target_min) for name in ROUTED)
    if said := joined(f"{minutes:g} min for {name}s" for name, minutes in targets if minutes):
        hurt = any(person.injured_min != person.reported for person in base.casualties)
        yield f"The targets are {said}, from {'the injury' if hurt else 'the report'} to care."


def _driving(base: Scenario) -> str:
    if base.travel.matrix is not None:
        return "Driving times are those of the given matrix."
    if (fit := base.travel.calibration) is None:
        return "Driving times come from the map, and are not calibrated."
    return (
        f"Driving times are calibrated on {counted(fit.trips, 'trip')}, with a median error of "
        f"{percent(fit.median_error)}."
    )


def _unlimited(base: Scenario) -> Iterator[str]:
    limits = {
        "hospital beds": [one.beds for one in base.hospitals],
        "hospital bays": [one.bays for one in base.hospitals],
        "the work at a scene": [min(one.teams, one.loading_bays) for one in base.scenes],
    }
    if free := [name for name, values in limits.items() if all(map(math.isinf, values))]:
        yield f"No limit is set on {joined(free)}."
