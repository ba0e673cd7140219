"""What in a scenario is guessed or invented, in the words that every result uses."""

from collections import defaultdict

from arp.report.naming import joined
from arp.scenario import Casualty, Scenario
from arp.scenario.records import RECORD_TYPES, ROW_NOUNS, Located
from arp.wording import counted, listed

_WORDS = {
    "air_kph": "air speed",
    "available": "start time",
    "lat": "position",
    "lon": "position",
    "landing": "landing place",
    "reds_per_hour": "reds an hour",
    "scene_min": "time on scene",
}


def guessed(row: Located) -> list[str]:
    """Name the guessed values of a row, such as `["bays", "handover time"]`."""
    columns = row.guesses if row.guessed else ()
    words = (_WORDS.get(name, name.replace("_min", " time").replace("_", " ")) for name in columns)
    return sorted(set(words))


def marks(row: Located) -> str:
    """Return a row's marks, such as "invented" or "guessed: bays, beds". Most rows have none."""
    found = ["invented"] if isinstance(row, Casualty) and row.invented else []
    if values := guessed(row):
        found.append(f"guessed: {', '.join(values)}")
    return "; ".join(found)


def invented(scenario: Scenario) -> str:
    """Say how many of the casualties are invented, if any are."""
    count, total = sum(person.invented for person in scenario.casualties), len(scenario.casualties)
    if not count:
        return ""
    if count == total > 1:
        return f"All {total:,} casualties are invented."
    return f"{count:,} of {counted(total, 'casualty')} {'is' if count == 1 else 'are'} invented."


def guessed_inputs(scenario: Scenario) -> list[str]:
    """Return a sentence on the invented people, and one for each group of rows guessed alike."""
    sentences = [invented(scenario)]
    for table in RECORD_TYPES:
        groups = defaultdict(list)
        for row in getattr(scenario, table):
            if values := guessed(row):
                groups[joined(values)].append(row.id)
        sentences += [
            f"Guessed for {counted(len(ids), ROW_NOUNS[table])} ({listed(ids, 4)}): {what}."
            for what, ids in groups.items()
        ]
    return list(filter(None, sentences))


def guess_notice(scenario: Scenario) -> str | None:
    """Say in one line that people are invented, and how many rows hold guessed values."""
    counts = {t: sum(bool(guessed(row)) for row in getattr(scenario, t)) for t in RECORD_TYPES}
    rows = joined(counted(count, ROW_NOUNS[table]) for table, count in counts.items() if count)
    guesses = f"Values are guessed for {rows}." if rows else ""
    return f"{invented(scenario)} {guesses}".strip() or None
