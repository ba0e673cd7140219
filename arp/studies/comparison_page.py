"""The answer of a comparison, and its page, which opens with a sheet for the person who decides."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

import pandas as pd

from arp.report.naming import joined
from arp.report.study_page import Section
from arp.report.style import COLOURS, chart
from arp.scenario import ROUTED, Triage
from arp.studies.assumptions import assumptions, basis
from arp.studies.comparison import Change, Comparison, Option, matters
from arp.studies.intervals import CONFIDENCE, SAME, Estimate, estimate, settling
from arp.studies.outcomes import SHORTFALLS, lateness_in_words, measure_name
from arp.studies.study import Study
from arp.studies.what_differs import what_differs
from arp.wording import counted, figure_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

OPTIONS_ACROSS = 4  # on the first page
LEADERS_NAMED = 3
DIFFERENCES_LETTERS = 170  # for each option on the first page. The last section has them all.
GAINS = {  # by measure: the heading and the unit of its chart, and the sign of a gain
    "in_target": ("More people in time than with the first option", "People", 1),
    "mean_min": ("Minutes saved on the mean time to care", "Minutes", -1),
}
ONE_INCIDENT = (
    "This is one incident, and the next may well show the opposite. Before you decide, compare "
    "over many, as with --incidents 30."
)


def describe_comparison(comparison: Comparison) -> Study:
    base, many = comparison.base, comparison.many
    runs = pd.concat({one.label: one.runs for one in comparison.options}, names=["scenario"])
    by_run = {"compare-by-incident": runs.reset_index()}
    if not many:
        by_run = {"compare-by-seed": runs.droplevel("incident").reset_index()}
    return Study(
        answer="\n".join(_answer(comparison)),
        tables={"compare": comparison.table(), **by_run},
        _title=f"{base.label}: which option is best?",
        _sections=lambda: [*_first_page(comparison), *_further_pages(comparison)],
        _optional=("compare-by-incident.csv", "compare-by-seed.csv"),
        _inputs=tuple(path for one in comparison.options for path in one.scenario.inputs),
    )


# The verdict


def _verdict(comparison: Comparison) -> Iterator[str]:
    """Yield the sentences that say which option is best, if any is, and by how much."""
    base, ranked, leaders = comparison.base, comparison.ranked, comparison.leaders
    best, *tied = leaders
    if len(ranked) == 1:
        yield "The options have different casualties or targets, so none is called the best."
    elif not tied:
        yield f"The best option{'' if comparison.many else ' in this incident'} is: {best.label}."
    elif not any(any(comparison.changes(best, other)) for other in tied):
        yield f"No difference between {_named(comparison, leaders)}."
    elif any(comparison.firm_changes(best, other, CONFIDENCE) for other in tied):
        yield f"Among {_named(comparison, leaders)}, none is clearly the best."
        yield "With so many figures compared, a narrow lead in one of them may be chance."
    else:
        yield f"No clear difference between {_named(comparison, leaders)}."
    if len(leaders) < len(ranked):
        yield from _lead(comparison, best, [one for one in ranked if one not in leaders])
    if tied and comparison.many:
        yield from islice(_to_settle(comparison, best, tied), 1)
    if unranked := [
        one.label for one in comparison.options if one not in ranked and len(ranked) > 1
    ]:
        yield f"Not ranked, for other casualties or targets than {base.label}: {joined(unranked)}."
    if not comparison.many:
        yield ONE_INCIDENT


def _named(comparison: Comparison, leaders: list[Option]) -> str:
    if len(leaders) == len(comparison.options):
        return "the options"
    if len(leaders) > LEADERS_NAMED:
        return f"the best {len(leaders)} options"
    return joined(f"“{one.label}”" for one in leaders)


def _lead(comparison: Comparison, best: Option, beaten: list[Option]) -> Iterator[str]:
    """Yield what the best option gains and what it costs, against the base and the next best."""
    who = "it" if len(comparison.leaders) == 1 else f"“{best.label}”"
    next_best = min(beaten, key=Option.standing)
    for rival in (one for one in beaten if one is comparison.base or one is next_best):
        changes = comparison.firm_changes(rival, best, CONFIDENCE)
        gains = [_change(best, one) for one in changes if one.gains][:2]
        costs = [_change(best, one) for one in changes if not one.gains][:2]
        if gains:
            yield f"Against “{rival.label}”, {who} has {joined(gains)}."
        if costs:
            yield f"The price is {joined(costs)}."


def _to_settle(comparison: Comparison, best: Option, tied: list[Option]) -> Iterator[str]:
    """Yield each lead that is not yet clear, with the number of incidents that would settle it."""
    for rival in tied:
        for change in filter(matters, comparison.changes(rival, best)):
            yield (
                f"Against “{rival.label}”, “{best.label}” had {_change(best, change)}, and "
                f"{settling(change.by, comparison.strict_confidence, 'which is the better')}."
            )


def _change(option: Option, change: Change) -> str:
    """Such as "1.4 more reds within 60 min (1.0 to 1.8)"."""
    (triage, _, what), found = change.measure.partition("_"), change.by
    size, more = figure_of(round(abs(found.mean), 2)), found.mean > 0
    if not more:
        found = found._replace(low=-found.high, high=-found.low)
    span = "" if math.isnan(found.low + found.high) else f" ({found.span(signed=False)})"
    if what == "mean_min":
        return f"{triage}s waiting {size} min {'longer' if more else 'less'}{span}"
    people = f"{size} {'more' if more else 'fewer'} {triage}{'' if size == '1' else 's'}"
    return f"{people} {SHORTFALLS.get(what) or _within(option, triage)}{span}"


def _within(option: Option, triage: str) -> str:
    levels = {str(name): level for name, level in option.scenario.triage.items()}
    return f"within {levels[triage].target_min:g} min"


def _limits(option: Option) -> Iterator[str]:
    """Yield a sentence for each class on why some of it are not in time."""
    for triage in ROUTED:
        if causes := lateness_in_words([play[triage] for play in option.late]):
            total = figure_of(option.count(f"{triage}_casualties"))
            yield f"Not in time, of {total} {triage}s: {causes}."


# The answer in the terminal


def _answer(comparison: Comparison) -> Iterator[str]:
    base, *others = comparison.options
    yield from _verdict(comparison)
    yield ""
    yield f"Compared with {base.label}, {_method(comparison)}:"
    for option in others:
        short = [
            _figure(comparison, option, name, f" {words}")
            for name, words in SHORTFALLS.items()
            if name == "unserved" or option.count(name) or base.count(name)
        ]
        yield f"{option.label}: {('; ' if comparison.many else ', ').join(short)}."
        yield f"  What differs: {what_differs(base.scenario, option.scenario)}."
        for triage in _classes(option):
            yield f"  {triage.capitalize()}: {'; '.join(_by_class(comparison, option, triage))}"
        if option.count("longest_queue_min") or base.count("longest_queue_min"):
            longest = _figure(comparison, option, "longest_queue_min", " min")
            yield f"  Longest wait at a hospital: {longest}"
    yield from basis(comparison.player)


def _method(comparison: Comparison) -> str:
    if comparison.many:
        incidents = counted(len(comparison.base.by_incident), "made-up incident")
        return f"on average over the same {incidents}, with {CONFIDENCE:.0%} intervals"
    return f"on {counted(len(comparison.base.runs), 'seed')}, with the differences in brackets"


def _classes(*options: Option) -> list[Triage]:
    return [name for name in ROUTED if any(one.count(f"{name}_casualties") for one in options)]


def _by_class(comparison: Comparison, option: Option, triage: Triage) -> Iterator[str]:
    base, met, mean = comparison.base, f"{triage}_in_target", f"{triage}_mean_min"

    def in_time(one: Option) -> str:
        total = figure_of(one.count(f"{triage}_casualties"))
        return _figure(comparison, one, met, f" of {total} {_within(one, triage)}")

    if met in option.runs:
        text, found = in_time(option), comparison.difference(base, option, met)
        if found is None and met in base.runs:
            text += f", against {in_time(base)}"
        elif found and comparison.many and not (found.clear or found.nil):
            text += f", and {settling(found)}"
        yield text
    care = f"mean time to care {_figure(comparison, option, mean, ' min')}"
    # A mean can fall only because the hardest to reach have dropped out of it.
    left_out = {name: option.count(f"{triage}_{name}") for name in ("unserved", "held")}
    if said := joined(f"{figure_of(count)} {name}" for name, count in left_out.items() if count):
        care += f", not counting {said}"
    yield care
    if base.yardstick(mean) != option.yardstick(mean):
        yield "these are not the same casualties"


def _figure(comparison: Comparison, option: Option, measure: str, unit: str) -> str:
    """Such as "35 min (+15)", or over many incidents "35 min, +15 (+11 to +19)"."""
    if math.isnan(mean := option.mean(measure)):
        return "none"
    text, found = figure_of(mean) + unit, _from_the_base(comparison, option, measure)
    if found is None or (found.nil and not (comparison.many and mean)):
        return text
    return (
        f"{text}, {_over(comparison, found)}" if comparison.many else f"{text} ({_signed(found)})"
    )


def _from_the_base(comparison: Comparison, option: Option, measure: str) -> Estimate | None:
    base = comparison.base
    return None if option is base else comparison.difference(base, option, measure)


def _signed(found: Estimate) -> str:
    return figure_of(found.mean, signed=True)


def _over(comparison: Comparison, found: Estimate) -> str:
    """A difference in words, with the number of incidents if it is not over them all."""
    some = found.incidents < len(comparison.base.by_incident)
    return found.in_words() + (f" in {counted(found.incidents, 'incident')}" if some else "")


# The page


def _first_page(comparison: Comparison) -> Iterator[Section]:
    headline, *reasons = _verdict(comparison)
    yield Section(heading=headline, text=" ".join(reasons), front=True)
    shown, best = _shortlist(comparison), comparison.leaders[0]
    base, *others = shown.options
    lines = [f"What would each of these changes to “{base.label}” do for the casualties?"]
    lines += (f"{o.label}: {_shortened(what_differs(base.scenario, o.scenario))}" for o in others)
    if more := len(comparison.options) - len(shown.options):
        lines.append(f"The following pages add {counted(more, 'other option')}.")
    yield Section(heading="The question", text="\n".join(lines), front=True)
    key = "Under each figure is its difference from the first option."
    if comparison.many:
        key = (
            f"Means over {counted(len(base.by_incident), 'incident')}. Under each is its "
            f"difference from the first option, and in brackets the {CONFIDENCE:.0%} interval."
        )
    measures = [f"{name}_{what}" for name in ROUTED for what in GAINS]
    table = _side_by_side(shown, [*measures, *SHORTFALLS])
    yield Section(heading="The options side by side", text=key, table=table, front=True)
    yield from _front_charts(shown)
    limits = "\n".join(_limits(best)) or "Nothing: everyone has care in time."
    average = ", in an average incident" if comparison.many else ""
    yield Section(heading=f"What limits “{best.label}”{average}", text=limits, front=True)
    scenarios = [one.scenario for one in shown.options]
    text = "\n".join(assumptions(scenarios, comparison.player))
    yield Section(heading="Assumptions", text=text, front=True)


def _shortlist(comparison: Comparison) -> Comparison:
    """The base and as many of the best options as fit on one sheet, in the order given."""
    ranked = sorted(comparison.ranked, key=Option.standing)
    by_merit = dict.fromkeys([comparison.base, *comparison.leaders, *ranked, *comparison.options])
    chosen = list(by_merit)[:OPTIONS_ACROSS]
    return Comparison([one for one in comparison.options if one in chosen], comparison.player)


def _front_charts(shown: Comparison) -> Iterator[Section]:
    gains = {what: _gain_chart(shown, what) for what in GAINS if shown.many}
    drawn = [(GAINS[what][0], figure) for what, figure in gains.items() if figure]
    if not drawn:
        timed = any(name.endswith("_in_target") for name in shown.measures)
        figure = _class_chart(shown, "in_target" if timed else "mean_min", row_in=0.3)
        yield Section(heading="In time" if timed else "Time to care", figure=figure, front=True)
    for heading, figure in drawn[: 2 if len(shown.options) == 2 else 1]:  # or it overflows
        yield Section(heading=heading, figure=figure, front=True)


def _shortened(text: str) -> str:
    return textwrap.shorten(f"{text}.", DIFFERENCES_LETTERS, placeholder=" …")


def _further_pages(comparison: Comparison) -> Iterator[Section]:
    base, *others = comparison.options
    each = "incident" if comparison.many else "seed"
    if comparison.many:
        yield Section(
            heading="Within target",
            text=f"The share of each class. One dot for each {each}, and a bar at their mean.",
            figure=_class_chart(comparison, "in_target"),
        )
    yield Section(
        heading="Mean time to care",
        text=f"Of those who reach care. One dot for each {each}, and a bar at their mean.",
        figure=_class_chart(comparison, "mean_min"),
    )
    yield Section(
        heading="Every measure",
        text="The unserved and the held count as missing their target. No difference is given "
        "between other people, or against another target. Times are compared only where both "
        "options leave as many people out of them.",
        table=_side_by_side(comparison, comparison.measures),
    )
    changes = [(one.label, what_differs(base.scenario, one.scenario)) for one in others]
    yield Section(
        heading=f"What differs from {base.label}",
        table=pd.DataFrame(changes, columns=["scenario", "differences"]),
    )


def _side_by_side(comparison: Comparison, measures: list[str]) -> pd.DataFrame:
    options = comparison.options
    cells = {
        _row_name(comparison, name): [_cell(comparison, option, name) for option in options]
        for name in measures
        if name in comparison.measures
        if not name.endswith(tuple(SHORTFALLS)) or any(one.count(name) for one in options)
    }
    table = pd.DataFrame(cells, index=[option.label for option in options])
    return table.T.rename_axis("measure")


def _row_name(comparison: Comparison, measure: str) -> str:
    triage, _, what = measure.partition("_")
    if what == "in_target":
        targets = {_within(one, triage) for one in comparison.options if measure in one.runs}
        if len(targets) == 1:
            return f"{triage.capitalize()}s {targets.pop()}"
    return measure_name(measure)


def _own_interval(option: Option, measure: str) -> Estimate:
    """That of a number in time is for an incident of the mean size, and so stays within it."""
    values, most = option.by_incident[measure], math.inf
    if measure.endswith("_in_target"):
        sizes = option.by_incident[measure.replace("in_target", "casualties")]
        values, most = values - sizes + sizes.mean(), sizes.mean()
    found = estimate(values)
    return found._replace(low=max(found.low, 0), high=min(found.high, most))


def _cell(comparison: Comparison, option: Option, measure: str) -> str:
    """The option's figure and, on a second line, its difference or the base's own interval."""
    if math.isnan(mean := option.mean(measure)):
        return "–"
    text, found = figure_of(mean), _from_the_base(comparison, option, measure)
    if measure.endswith("_in_target"):
        text += f" of {figure_of(option.count(measure.replace('in_target', 'casualties')))}"
    if option is comparison.base:
        own = _own_interval(option, measure)
        return f"{text}\n({own.span(signed=False)})" if own.deviation > SAME else text
    if found is None:
        return text if measure.endswith("_casualties") else f"{text}\nnot comparable"
    if comparison.many or found.nil:
        return f"{text}\n{_over(comparison, found)}"
    return f"{text}\n{_signed(found)}"


def _panels(figure: Figure, options: list[Option], classes: list[Triage]) -> list[Axes]:
    """A panel for each class, with the options down the side."""
    panels = list(figure.subplots(1, len(classes), sharey=True, squeeze=False)[0])
    for axes, triage in zip(panels, classes, strict=True):
        axes.set_title(triage.capitalize())
        axes.grid(axis="y", visible=False)
    names = [textwrap.fill(one.label, 28, max_lines=2, placeholder="…") for one in options]
    panels[0].set_yticks(range(len(options)), names, fontsize=9)
    panels[0].set_ylim(len(options) - 0.4, -0.6)
    return panels


def _gain_chart(comparison: Comparison, what: str) -> Figure | None:
    """Draw what each class gains over the base in one of `GAINS`, with the intervals."""
    from matplotlib.ticker import MaxNLocator

    base, *others = comparison.options
    _, unit, sign = GAINS[what]
    gains = {
        (triage, row): found
        for triage in ROUTED
        for row, option in enumerate(others)
        if (found := comparison.difference(base, option, f"{triage}_{what}"))
    }
    if not (classes := list(dict.fromkeys(triage for triage, _ in gains))):
        return None
    with chart(height_in=0.9 + 0.3 * len(others)) as figure:
        panels = dict(zip(classes, _panels(figure, others, classes), strict=True))
        for (triage, row), found in gains.items():
            ink, axes = COLOURS["ink"], panels[triage]
            axes.plot([sign * found.low, sign * found.high], [row, row], color=ink, linewidth=1.5)
            axes.plot(sign * found.mean, row, "o", color=COLOURS[triage], markeredgecolor=ink)
        for axes in panels.values():
            reach = 1.1 * max(*map(abs, axes.get_xlim()), 1)
            axes.axvline(0, color=COLOURS["muted"], linewidth=1)
            axes.set(xlim=(-reach, reach), xlabel=unit)
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, symmetric=True))
    return figure


def _class_chart(comparison: Comparison, what: str, row_in: float = 0.6) -> Figure | None:
    """Draw a measure with a panel for each class and a bar for each option."""
    from matplotlib.ticker import MaxNLocator

    options, shares = list(comparison.options), what == "in_target"
    if not (classes := [name for name in ROUTED if f"{name}_{what}" in comparison.measures]):
        return None
    with chart(height_in=0.9 + row_in * len(options)) as figure:
        for axes, triage in zip(_panels(figure, options, classes), classes, strict=True):
            measure, most = f"{triage}_{what}", 100.0 if shares else 1.0
            for row, option in enumerate(options):
                if math.isnan(option.mean(measure)):
                    continue
                values = option.runs[measure]
                if shares:
                    values = 100 * values / option.runs[f"{triage}_casualties"]
                _bar(axes, row, values.dropna(), triage, _caption(option, triage, what))
                most = max(most, values.max())
            axes.set(xlabel="Within target (%)" if shares else "Minutes", xlim=(0, 1.7 * most))
            axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
            if shares:
                axes.set_xticks([0, 50, 100])
    return figure


def _bar(axes: Axes, row: int, values: pd.Series, triage: Triage, caption: str) -> None:
    axes.barh(row, values.mean(), height=0.5, color=COLOURS[triage], alpha=0.35)
    axes.plot(values, [row] * len(values), "o", color=COLOURS[triage], markersize=4)
    spot = (values.max(), row)
    axes.annotate(caption, spot, (7, 0), textcoords="offset points", va="center", size=9)


def _caption(option: Option, triage: Triage, what: str) -> str:
    text = figure_of(option.mean(f"{triage}_{what}"))
    if what == "in_target":
        return f"{text} of {figure_of(option.count(f'{triage}_casualties'))}"
    left = ((name, option.count(f"{triage}_{name}")) for name in ("unserved", "held"))
    return "\n".join([text, *(f"{figure_of(count)} {name}" for name, count in left if count)])
