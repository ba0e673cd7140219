"""The [columns.TABLE] section: the user's own header for each field."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from arp.reading.config.layers import Layer
from arp.reading.findings import BadValue, Findings
from arp.reading.tables.options import Reading
from arp.scenario.classes import DEFAULT_TRIAGE
from arp.scenario.records import columns_of
from arp.scenario.values.keywords import keyword
from arp.wording import folded, hint, shown


def with_columns(reading: Reading, layers: Sequence[Layer], found: Findings) -> Reading:
    """By the last [columns] section for the table, which replaces any before it."""
    table = reading.table
    stating = [layer for layer in layers if table in layer.settings.columns]
    columns, dates = dict[str, str](), dict[str, str]()
    for field, given in stating[-1].settings.columns[table].items() if stating else ():
        try:
            for name, header in _headers(field, given, reading).items():
                if header and keyword(header) in map(keyword, columns.values()):
                    remedy = "Use each column for one key."
                    raise BadValue(f"= {shown(header)} is already taken", remedy)
                if name in columns:
                    raise BadValue("clashes with counts by class", "Delete the line for triage.")
                columns[name] = header
        except BadValue as fault:
            key = ("columns", table, field)
            found.errors.append(stating[-1].problem(key, fault.complaint, fault.remedy))
        else:
            dates |= {field: given[0]} if isinstance(given, tuple) else {}
    return replace(reading, columns=columns, date_columns=dates)


def _headers(field: str, given: Any, reading: Reading) -> dict[str, str]:
    fields, declared = reading.vocabulary.fields, columns_of(reading.table)
    if field not in fields:
        backwards = isinstance(given, str) and folded(given) in map(folded, fields)
        guess = f"Write it the other way round: {given} = {shown(field)}. " * backwards
        remedy = f"{guess or hint(field, fields)}The keys here are {', '.join(fields)}."
        raise BadValue("is not a known key", remedy)
    if isinstance(given, str):
        return {field: given}
    if isinstance(given, tuple):
        if field not in declared or declared[field].kind.measures != "time":
            raise BadValue("names two columns", "Only a date and a time can be joined.")
        return {field: given[1]}
    if (reading.table, field) != ("casualties", "count") or given.keys() - DEFAULT_TRIAGE.keys():
        remedy = 'Count casualties by class as in count = { red = "P1", yellow = "P2" }.'
        raise BadValue("is not a header", remedy)
    return {"triage": "", "count": ""} | {f"count.{one}": header for one, header in given.items()}
