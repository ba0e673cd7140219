"""The page's forms and table columns, from the one declaration of the columns."""

from typing import Any, get_args

from arp.objectives import OBJECTIVES
from arp.scenario.columns import Column, Kind
from arp.scenario.records import RECORD_TYPES, columns_of
from arp.scenario.values.keywords import WORD_SETS
from arp.scenario.values.times import Unit

# What a click on the map adds. A scenario names no kinds of unit: they follow from these cells.
_PRESETS = {
    "casualty": ("casualties", {"triage": "red"}),
    "ambulance": ("ambulances", {}),
    "bus": ("ambulances", {"capacity": 20, "takes": "green"}),
    "helicopter": ("ambulances", {"takes": "red|yellow", "air_kph": 220}),
    "hospital": ("hospitals", {}),
    "scene": ("scenes", {}),
}


def schema() -> dict[str, Any]:
    return {
        "tables": {
            table: [_column(*one) for one in columns_of(table).items()] for table in RECORD_TYPES
        },
        "presets": {name: {"table": t, "cells": cells} for name, (t, cells) in _PRESETS.items()},
        "objectives": [{"name": name, "title": one.title} for name, one in OBJECTIVES.items()],
        "triage_words": list(WORD_SETS),
        "units": get_args(Unit),
    }


def _column(name: str, column: Column) -> dict[str, Any]:
    kind, default = column.kind, column.default_in_words
    return {
        "name": name,
        "help": column.help.replace("`", ""),
        "type": _type(kind),
        "choices": kind.choices,
        "refers_to": kind.refers_to,
        "default": default,
        "required": default == "required",
        "example": kind.example,
        "advice": kind.advice,
        "common": column.in_template,
    }


def _type(kind: Kind) -> str:
    if kind.choices or kind.refers_to:
        return "choice" if kind.choices else "id"
    return kind.measures or ("number" if kind.numeric else "text" if kind.verbatim else "tags")
