"""What a sweep found, in words."""

from collections.abc import Iterator, Sequence

from arp.scenario import ROUTED
from arp.studies.assumptions import basis
from arp.studies.intervals import settling, share_interval
from arp.studies.outcomes import lateness_in_words, shortfalls
from arp.studies.plays import Player
from arp.studies.sweep.played import PlayedSweep, gain_over_today, mean_on_time, plays_of
from arp.studies.sweep.resources import FleetAxis
from arp.studies.sweep.search import Point, Result, Sweep
from arp.wording import figure_of, percent


def answer(
    sweep: Sweep, player: Player, beaten: Sequence[Sweep], like: str | None
) -> Iterator[str]:
    """Yield the lines that say what a sweep found."""
    met = sweep.first_to_meet()
    if isinstance(sweep, PlayedSweep) and player.incidents is not None:
        yield from _over_many(sweep, met)
    else:
        yield from _shortfall(sweep) if met is None else _success(sweep, met, beaten)
    above = sweep.points[sweep.points.index(met) :] if met else []
    if missed := [point for point in above if not sweep.meets(point)]:
        yield (
            f"Yet with {sweep.axis.amount(missed[-1].value)} it misses the goal, so there is "
            "little to spare."
        )
    if like is not None:
        yield f"Extra units are all like {like}, as asked: another kind might do better."
    if beaten:
        yield f"Other extra units tried: {'; '.join(_other_kind(one, player) for one in beaten)}."
    yield from basis(player)
    if player.incidents is None:
        yield "This is one incident. To learn what holds over many, sweep with --incidents 30."


def _other_kind(sweep: Sweep, player: Player) -> str:
    assert isinstance(sweep.axis, FleetAxis)
    likeness, top = sweep.axis.fleets.likeness, sweep.points[-1]
    if (met := sweep.first_to_meet()) is not None:
        return f"{likeness}, it takes {met.value:g}"
    if player.incidents is not None:
        return f"{likeness}, a fleet of {top.value:g} meets the goal in {top.best.score}"
    return f"{likeness}, a fleet of {top.value:g} gets {top.for_goal.score} in time"


def _the_others(sweep: Sweep, result: Result) -> str:
    figures = result.figures
    others = [
        f"{figure_of(figures[f'{name}_in_target'])} of {figure_of(figures[f'{name}_casualties'])} "
        f"{name}"
        for name in ROUTED
        if name != sweep.goal.triage and f"{name}_in_target" in figures
    ]
    text = f", with {' and '.join(others)} within target" if others else ""
    short = ", ".join(shortfalls(figures))
    return f"{text}, and leaves {short}" if short else text


def _found(sweep: Sweep, met: Point, how_often: str = "", *, proved: bool = False) -> str:
    axis, takes = sweep.axis, sweep.recommended(met).takes
    found = "" if proved and axis.whole else " found"
    gets = "gets" if axis.whole else "still gets"
    how = f": {takes}" if takes else ""
    return f"The {axis.least}{found} that {gets} {sweep.goal}{how_often} is {met.value:g}{how}."


def _end_of_the_range(sweep: Sweep) -> str:
    return f"That is the end of the range tried: {'fewer' if sweep.axis.whole else 'more'} may do."


# Over many incidents


def _over_many(sweep: PlayedSweep, met: Point | None) -> Iterator[str]:
    axis, goal = sweep.axis, sweep.goal
    shown = met or max(sweep.points, key=lambda point: (point.best.score, mean_on_time(point)))
    plays, how_often = plays_of(shown.best), f" in {sweep.share:g}% of the incidents"
    if met is None:
        yield f"Nothing in the range tried gets {goal}{how_often}."
    else:
        yield _found(sweep, met, how_often)
    yield _how_often(sweep, shown)
    on_time = figure_of(mean_on_time(shown))
    people = figure_of(shown.best.figures.get(f"{goal.triage}_casualties", 0))
    yield f"On average it gets {on_time} of {people} there in time{_the_others(sweep, shown.best)}."
    if late := lateness_in_words([play.late[goal.triage] for play in plays]):
        yield f"Not in time, on average: {late}."
    if (gain := gain_over_today(sweep, shown)) is not None:
        unsettled = "" if gain.clear or gain.nil else f", and {settling(gain)}"
        yield f"In time, against the scenario as it stands: {gain.in_words()}{unsettled}."
    below = sweep.points[: sweep.points.index(met)][-1:] if met else []
    for point in sweep.points:
        if point is not shown and (point in below or point.value == axis.present):
            yield _how_often(sweep, point)
    if met is not None and not below and met.value > axis.lowest:
        yield _end_of_the_range(sweep)
    scenario = axis.base.scenario
    if (target := scenario.triage[goal.triage].target_min) and goal.minutes < target:
        yield (
            f"Crews were sent by {scenario.objective}, and the target for {goal.triage}s is "
            f"{target:g} min. With a target of {goal.minutes:g}, they might do better."
        )


def _how_often(sweep: Sweep, point: Point) -> str:
    met, total = point.best.score, len(plays_of(point.best))
    low, high = map(percent, share_interval(met, total))
    today = ", as now," if point.value == sweep.axis.present else ""
    return (
        f"With {sweep.axis.amount(point.value)}{today} the goal is met in {met:,} of {total:,} "
        f"incidents: {percent(met / total)}, with a 95% interval of {low} to {high}."
    )


# In the scenario's own incident


def _best(sweep: Sweep) -> str:
    return "the play" if isinstance(sweep, PlayedSweep) else "the best plan found"


def _success(sweep: Sweep, met: Point, beaten: Sequence[Sweep]) -> Iterator[str]:
    axis, goal, below = sweep.axis, sweep.goal, sweep.points[: sweep.points.index(met)]
    result = sweep.recommended(met)
    proved = below[-1].bound.most < goal.needed if below else met.value <= axis.lowest
    yield _found(sweep, met, proved=proved)
    others = _the_others(sweep, result)
    yield f"It gets {result.score} of {len(goal.people)} there in time{others}."
    if result is not met.best:
        yield _price(sweep, met)
    for point in sweep.points:
        if point.value == axis.present and point is not met:
            today = point.for_goal.score
            yield f"As the scenario stands, {_best(sweep)} gets {today} there in time."
    if below:
        yield _proof(sweep, below, beaten)
    elif not proved:
        yield _end_of_the_range(sweep)


def _price(sweep: Sweep, point: Point) -> str:
    """What it costs to plan for the goal, and what it takes to meet it without doing so."""
    goal, objective = sweep.goal, point.case.scenario.objective
    aimed, plain = (
        one.figures[f"{goal.triage}_longest_min"] for one in (point.for_goal, point.best)
    )
    enough = next((one for one in sweep.points if one.best.score >= goal.needed), None)
    otherwise = "at none" if enough is None else f"with {sweep.axis.amount(enough.value)}"
    last = f", the last after {plain:.0f} min" if plain >= 0 else ""
    return (
        f"This takes a plan aimed at the goal, in which the last {goal.triage} casualty waits "
        f"{aimed:.0f} min. Dispatching by {objective} gets {point.best.score} there in time{last}, "
        f"and of the values tried it meets the goal {otherwise}."
    )


def _proof(sweep: Sweep, failing: list[Point], beaten: Sequence[Sweep] = ()) -> str:
    axis, last = sweep.axis, failing[-1]
    hopeless = [point for point in failing if point.bound.most < sweep.goal.needed]
    if hopeless and hopeless[-1] is last:
        return f"With {axis.amount(last.value)} no plan can: {'; '.join(last.bound.limits)}."
    points = (point for one in (sweep, *beaten) for point in one.points)
    most = max(point.for_goal.score for point in points if point.value == last.value)
    hope = "other orders" if isinstance(sweep, PlayedSweep) else "a longer search"
    tried = (
        f"With {axis.amount(last.value)} {_best(sweep)} gets {most}, and {hope} might do better."
    )
    return tried + (f" With {axis.amount(hopeless[-1].value)} no plan can." if hopeless else "")


def _shortfall(sweep: Sweep) -> Iterator[str]:
    axis, goal, top = sweep.axis, sweep.goal, sweep.points[-1]
    ceiling, people = sweep.ceiling(), len(goal.people)
    peak = max(sweep.points, key=lambda point: point.for_goal.score)
    best = f"With {axis.amount(peak.value)} {_best(sweep)} gets {peak.for_goal.score}"
    best += "." if peak is top else f", and with {axis.amount(top.value)} no more."
    if ceiling is not None and ceiling.most < goal.needed:
        yield f"{axis.none} gets {goal}."
        yield (
            f"The goal takes {goal.needed} of {people}, and at most {ceiling.most} can be on time: "
            f"{'; '.join(ceiling.limits)}."
        )
        yield best
        return
    yield f"Nothing in the range tried gets {goal}, which takes {goal.needed} of {people}."
    if top.bound.most < goal.needed:
        yield best
    yield _proof(sweep, sweep.points)
    if isinstance(axis, FleetAxis):
        yield "A larger fleet is not ruled out: try a wider range."
    elif axis.whole and top.for_goal.score == sweep.points[-2:][0].for_goal.score:
        yield (
            "The last beds added made no difference, so look to the fleet and the hospitals' "
            "other limits."
        )
