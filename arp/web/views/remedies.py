"""The reader's messages in the page's terms, where a button or a menu replaces a line to write."""

import re
from dataclasses import replace

from arp.errors import Choice, Problem, Setting

_READING = "“How it was read”"
_SET_START = "Set the start under Settings."
_SAVE_AGAIN = "Save it again from its own program"
_A_LINE_TO_WRITE = re.compile(
    r"(?P<meaning>(?:To|If) [^.]*?), write (?P<line>\S+ = .+?) "
    r"(?:under \[(?P<section>[\w.]+)\]|at the top of the scenario)\."
)
_STAND_INS = ("its header", "a column")  # in a line that the user would have to complete
_FOR_FILES = ("drop", "keep", "default", "window", "area")  # keys under [read]
_IN_REMEDIES = {
    r'Close or delete the " mark in this row|Mend it there, or export it again'
    r"|Open it in its own program and save it again|(Save or e|E)xport it again(?=\.|, as)[^.]*": (
        f"{_SAVE_AGAIN}, and drop it here again"
    ),
    r"Save it again as UTF-8|Give .*? If it is one, save it again as UTF-8": (
        f"{_SAVE_AGAIN}, as a workbook or in UTF-8, and drop it here again"
    ),
    r"Save a copy without the password": r"\g<0>, and drop that here",
    r"(Add one, or|To say which column[^,]*,|To keep only some,) write .*?\]\.": (
        f"Choose the column under {_READING}."
    ),
    r"give the file its header_row|Correct header_row in the scenario": (
        f"choose the header row under {_READING}"
    ),
    r"If not, move it below the header|Rename one|Head one `station`": (
        f"Otherwise choose the header row and the columns under {_READING}"
    ),
    r"Put quotes around any cell .*?add a header": f"Check the separator under {_READING}",
    r"name its code page there, or save it as UTF-8": f"choose its encoding under {_READING}",
    r'set crs = "EPSG:\.\.\." too|Call these columns .*? out of the scenario': (
        f"check the coordinate system under {_READING}"
    ),
    r"Add a line such as start = .*?minutes\.": f"{_SET_START[:-1]}, or type minutes.",
    r"(Times of day|Clock times) also need the scenario's start\.": _SET_START,
    r"Move the scenario's start back": "Under Settings, move the start back",
    r"Give start its offset .*?:\d\d\.": "Give the start its offset from UTC under Settings.",
    r"Add a table of scenes, .*?\.csv\"\.": "Add the scenes first, on the map or in their table.",
    r"Add a hospitals table": "Add a hospital",
    r"Give each row an id of its own\.": f"Choose another ID column under {_READING}.",
    r"Delete the row, or else give it another id\.|If several do, move .*?sheet\.": "",
    r", or raise off_road_m under \[travel\]": "",
    r"with road = (\w+)": r"by typing \1 in its Road column",
    r"delete the row": "remove the row",
    r"\bcrs\b": "coordinate system",
}
_IN_CHOICES = {
    r", add the walk to scene_min, and to allow it": (
        ", allow it (then add the walk to their time on scene)"
    ),
}
_IN_MESSAGES = {
    r", which \[columns\.\w+\] names for": ", which was chosen for",
    r", which \[read\.\w+\] (names under|needs for) .*": ", by which its rows are chosen",
    r"\[read\.\w+\] says": "the filter says",
    r"^(change|remove)\.(\w+)\b.*? names ": r"an earlier edit of the \2 names ",
    r"\bcrs\b": "coordinate system",
}


def for_the_page(problem: Problem) -> Problem:
    """Return a problem whose lines to write are all choices, and whose remedy holds none."""
    remedy, choices = problem.remedy, list(problem.choices)
    for one in choices:
        remedy = remedy.replace(str(one), "")
    for match in _A_LINE_TO_WRITE.finditer(remedy):
        if not any(words in match["line"] for words in _STAND_INS):
            setting = Setting(match["section"] or "", match["line"])
            choices.append(Choice(match["meaning"], (setting,)))
            remedy = remedy.replace(match[0], "")
    if ".toml, " in problem.file:  # a row that was typed, to which no such setting applies
        choices = [one for one in choices if not any(map(_is_for_files, one.settings))]
    return replace(
        problem,
        message=_reworded(problem.message, _IN_MESSAGES),
        remedy=re.sub(r"^[a-z]", lambda first: first[0].upper(), _reworded(remedy, _IN_REMEDIES)),
        choices=tuple(replace(one, meaning=_reworded(one.meaning, _IN_CHOICES)) for one in choices),
    )


def _is_for_files(setting: Setting) -> bool:
    return setting.section.startswith("columns") or setting.line.startswith(_FOR_FILES)


def _reworded(text: str, rewordings: dict[str, str]) -> str:
    for pattern, words in rewordings.items():
        text = re.sub(pattern, words, text)
    return " ".join(text.split())
