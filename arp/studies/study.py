"""What every study returns."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from arp.files import write_results
from arp.files.results import plan_mark
from arp.plan.storage import plan_json
from arp.report.results import result_files
from arp.report.spreadsheet import csv_text
from arp.report.study_page import Section, study_page

if TYPE_CHECKING:
    import pandas as pd

    import arp.plan
    from arp.report.public_plan import Plan


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    """A short `answer`, the `tables` behind it by name, and the `plan` it points to, if any."""

    answer: str
    tables: Mapping[str, pd.DataFrame] = field(repr=False)
    plan: Plan | None = field(default=None, repr=False)
    _title: str = field(repr=False)
    _sections: Callable[[], Sequence[Section]] = field(repr=False)  # charts are drawn on demand
    _inputs: tuple[Path, ...] = field(repr=False)
    _plan_folder: str = field(default="", repr=False)  # such as "goal-plan/"
    _optional: tuple[str, ...] = field(default=(), repr=False)  # files that only some runs write
    _about: arp.plan.Plan | None = field(default=None, repr=False)  # another plan outdates the page

    @property
    def table(self) -> pd.DataFrame:
        """The first and main one of `tables`."""
        return next(iter(self.tables.values()))

    def __str__(self) -> str:
        return self.answer

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the tables as CSV, the page and the plan's files into `folder`.

        Returns the page's path.
        """
        page = f"{next(iter(self.tables))}.html"
        html = study_page(title=self._title, answer=self.answer, sections=self._sections())
        files: dict[str, str | bytes | None] = {
            **dict.fromkeys(self._optional),
            page: html if self._about is None else f"{html}\n{plan_mark(plan_json(self._about))}",
            **{f"{name}.csv": csv_text(_rounded(table)) for name, table in self.tables.items()},
        }
        if self.plan is not None:
            files |= {self._plan_folder + n: text for n, text in result_files(self.plan).items()}
        write_results(Path(folder), files, inputs=self._inputs)
        return Path(folder) / page


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    decimals = table.select_dtypes("number").columns.difference(["lat", "lon"])
    return table.round(dict.fromkeys(decimals, 4))
