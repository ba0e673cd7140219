"""The rows that a scenario leaves out of its tables, and how they are told of."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from arp.scenario.records import ROW_NOUNS
from arp.wording import counted, listed

NO_POSITION = "with no position"
_NAMES_SHOWN = 6
_UNPLACED_SHOWN = 100  # nobody chose to leave out these very ones


@dataclass(frozen=True, kw_only=True)
class LeftOut:
    """The rows of one table that are left out for one reason."""

    table: str
    file: str
    reason: str  # reads on from "3 casualties", as in "with no position"
    count: int  # of people, ambulances or hospitals: a row may stand for several, or for none
    names: tuple[str, ...]  # one for each row


def left_out_data(groups: Iterable[LeftOut]) -> list[dict[str, Any]]:
    """Return the groups as data for `json.dumps`, with every name."""
    return [
        vars(one) | {"names": list(one.names), "text": left_out_in_words(one)} for one in groups
    ]


def left_out_in_words(group: LeftOut) -> str:
    """Return a sentence such as "Left out 2 casualties with no position: C4, C9"."""
    who = counted(group.count, ROW_NOUNS[group.table])
    if not group.count:
        who = f"{counted(len(group.names), 'row')} of {group.table}"
    most = _UNPLACED_SHOWN if group.reason == NO_POSITION else _NAMES_SHOWN
    return f"Left out {who} {group.reason}: {listed(group.names, most)}"
