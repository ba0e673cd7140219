"""The [[injects]] of an exercise: what goes wrong, and when."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import get_args

from arp.errors import InputError
from arp.reading.config.inject_schema import InjectSection
from arp.reading.config.layers import Layer
from arp.reading.config.travel import NO_ROADS, road_change
from arp.reading.config.triage import triage_labels
from arp.reading.config.validation import Key
from arp.reading.findings import BadValue, Findings
from arp.scenario import limits
from arp.scenario.classes import Triage
from arp.scenario.model import Inject, InjectKind, Scenario
from arp.scenario.records import Casualty, Located
from arp.scenario.values.keywords import keyword
from arp.scenario.values.numerals import Numerals
from arp.scenario.values.times import DAY, moment
from arp.scenario.values.triage_words import triage
from arp.wording import hint, listed, shown

_KINDS: tuple[InjectKind, ...] = get_args(InjectKind)
_TABLES = {"breakdown": "ambulances", "hospital_lost": "hospitals", "worsens": "casualties"}
_WORSENING: tuple[Triage, ...] = ("green", "yellow", "red", "black")
_TOO_FAR_AHEAD = 18 * 60  # by the clock: more likely a time before the start


@dataclass(frozen=True)
class _Written:
    layer: Layer
    number: int
    given: InjectSection

    def refusal(self, key: str, complaint: str, remedy: str) -> InputError:
        path: Key = ("injects", self.number, key) if key else ("injects", self.number)
        return InputError(self.layer.problem(path, complaint, remedy))


def read_injects(
    layers: Sequence[Layer], scenario: Scenario, found: Findings
) -> tuple[Inject, ...]:
    """In the order in which they happen, and one for each row of a group."""
    timed = []
    for written in _kept(layers, found):
        with found.collecting():
            timed.append((_minute(written, scenario), written))
    injects: list[Inject] = []
    for at_min, written in sorted(timed, key=lambda pair: pair[0]):
        with found.collecting():
            inject = Inject(at_min=at_min, kind=_kind(written), name=written.given.name)
            injects += list(_aimed(inject, written, scenario, layers, injects))
    return tuple(injects)


def _kept(layers: Sequence[Layer], found: Findings) -> list[_Written]:
    kept: list[_Written] = []
    for layer in layers:
        names = [one.given.name for one in kept if one.given.name]
        for name in layer.settings.remove.injects:
            if keyword(name) not in map(keyword, names):
                remedy = f"{hint(name, names)}They go by their name: {listed(names) or 'none'}."
                complaint = f"names {shown(name)}, which is not among the injects"
                found.errors.append(layer.problem(("remove", "injects"), complaint, remedy))
            kept = [one for one in kept if keyword(one.given.name) != keyword(name)]
        kept += (_Written(layer, k, given) for k, given in enumerate(layer.settings.injects))
    return kept


def _minute(written: _Written, scenario: Scenario) -> float:
    text = written.given.at
    try:
        at = moment(text, Numerals("."), scenario.start, most=limits.MINUTES)
    except BadValue as fault:
        raise written.refusal("at", f"= {shown(text)} {fault.complaint}", fault.remedy) from None
    if at.minutes < 0 or (at.clock and at.minutes > _TOO_FAR_AHEAD):
        complaint = f"= {shown(text)} is {-at.minutes % DAY:g} minutes before the start"
        raise written.refusal("at", complaint, "Make it later, or write it in minutes.")
    return at.minutes


def _kind(written: _Written) -> InjectKind:
    kinds = [kind for kind in _KINDS if getattr(written.given, kind) is not None]
    if len(kinds) != 1:
        complaint = f"gives {' and '.join(kinds)}" if kinds else "does not say what happens"
        raise written.refusal("", complaint, f"Give each inject one of {', '.join(_KINDS)}.")
    if written.given.to is not None and kinds != ["worsens"]:
        raise written.refusal("to", "is only for a casualty who worsens", "Delete it.")
    return kinds[0]


def _aimed(
    inject: Inject,
    written: _Written,
    scenario: Scenario,
    layers: Sequence[Layer],
    earlier: Sequence[Inject],
) -> Iterator[Inject]:
    if (closure := written.given.closure) is not None:
        if scenario.travel.matrix is not None:
            raise written.refusal("closure", NO_ROADS, "Use roads, or take this inject out.")
        key = ("injects", written.number, "closure")
        where = road_change(closure, written.layer, key, f"inject {written.number + 1}")
        yield replace(inject, closure=where)
        return
    for row in _rows(written, inject.kind, scenario):
        before = [one for one in earlier if (one.kind, one.id) == (inject.kind, row.id)]
        if isinstance(row, Casualty):
            was = (before[-1].to if before else None) or row.triage
            _require_reported(written, row, inject.at_min)
            yield replace(inject, id=row.id, to=_worse_class(written, row.id, was, layers))
        elif before:
            complaint = f"names {row.id}, which is already out from minute {before[0].at_min:g}"
            raise written.refusal(inject.kind, complaint, "Keep one of the two.")
        else:
            yield replace(inject, id=row.id)


def _rows(written: _Written, kind: InjectKind, scenario: Scenario) -> list[Located]:
    """Those with this id: one, or all of a row with a `count`.

    An empty table of casualties is one that is about to be generated.
    """
    id_, table = getattr(written.given, kind), _TABLES[kind]
    rows: Sequence[Located] = getattr(scenario, table)
    named = [row for row in rows if row.id == id_]
    named = named or [row for row in rows if row.id.rpartition("/")[0] == id_]
    if not named and (rows or kind != "worsens"):
        known = [row.id for row in rows]
        remedy = f"{hint(id_, known)}The ids are {listed(known, 8) or 'none so far'}."
        complaint = f"= {shown(id_)} is not an id among the {table}"
        raise written.refusal(kind, complaint, remedy)
    return named


def _require_reported(written: _Written, person: Casualty, at_min: float) -> None:
    if at_min < person.reported:
        complaint = f"is before {person.id} is reported, at minute {person.reported:g}"
        raise written.refusal("at", complaint, "Make it later, or change their triage instead.")


def _worse_class(written: _Written, id_: str, was: Triage, layers: Sequence[Layer]) -> Triage:
    """One step worse, unless it is stated. Nobody turns black by default."""
    worse, text = _WORSENING[_WORSENING.index(was) + 1 :], written.given.to
    remedy = f"Write to = {' or '.join(map(shown, worse))}." if worse else "Take this inject out."
    if text is None:
        if len(worse) < 2:
            raise written.refusal("worsens", f"names {id_}, who is {was} by then", remedy)
        return worse[0]
    try:
        to = triage(text, triage_labels(layers, Findings()))
    except BadValue as fault:
        raise written.refusal("to", f"= {shown(text)} {fault.complaint}", fault.remedy) from None
    if to not in worse:
        complaint = f"= {shown(text)} is no worse than {was}, which {id_} is by then"
        raise written.refusal("to", complaint, remedy)
    return to
