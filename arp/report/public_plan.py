"""The plan that users are handed."""

from __future__ import annotations

import html
import os
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Self

import arp.plan
from arp.files import write_results
from arp.plan.model import Shortfall
from arp.plan.reasons import explain_held, explain_unmet
from arp.report.summary import summary_text

if TYPE_CHECKING:
    import folium
    import pandas as pd


class Plan(arp.plan.Plan):
    """A dispatch plan that can describe, draw and save itself."""

    @classmethod
    def of(cls, plan: arp.plan.Plan) -> Self:
        return cls(**{field.name: getattr(plan, field.name) for field in fields(plan)})

    @property
    def held(self) -> tuple[Shortfall, ...]:
        """The `id` and `reason` of each who needs a hospital, and is only treated on scene."""
        return explain_held(self)

    @property
    def needs_unmet(self) -> tuple[Shortfall, ...]:
        """The `id` and `reason` of each whose crew or hospital lacks something that they need."""
        return explain_unmet(self)

    @property
    def with_foresight(self) -> Plan | None:
        """Of a simulation with late reports: the plan had they been known from the start."""
        return None if self.foresight is None else Plan.of(self.foresight)

    def summary(self) -> str:
        """Who goes short or is late, time to care, hospital loads, and when the scene is clear."""
        return summary_text(self)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Save plan.json, report.html, routes.geojson and the three CSV files in `folder`."""
        from arp.report.results import result_files

        write_results(Path(folder), result_files(self), inputs=self.scenario.inputs)

    def map(self) -> folium.Map:
        """The report's map, to show in a notebook, add layers to, or save."""
        from arp.report.itinerary import itineraries
        from arp.report.maps.plan_map import PlanMap

        return PlanMap(self, itineraries(self))

    @property
    def stops(self) -> pd.DataFrame:
        """One row for each stop of each ambulance, as in stops.csv."""
        from arp.report.export import stop_table
        from arp.report.itinerary import itineraries

        return stop_table(self, itineraries(self))

    @property
    def casualties(self) -> pd.DataFrame:
        """One row for each casualty, served or not, as in casualties.csv."""
        from arp.report.export import casualty_table

        return casualty_table(self)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.summary())}</pre>"
