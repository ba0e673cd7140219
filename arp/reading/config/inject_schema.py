"""The keys of an inject."""

from datetime import datetime, time
from typing import Annotated, Any

from pydantic import BeforeValidator

from arp.reading.config.fields import Name, Section, Text, no_yes_or_no
from arp.reading.config.travel_schema import Closure


def _time_as_text(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime | time) else no_yes_or_no(value)


def _street_or_section(value: Any) -> Any:
    return {"street": value} if isinstance(value, str) else value


class InjectSection(Section):
    at: Annotated[Name, BeforeValidator(_time_as_text)]
    name: Text = ""
    closure: Annotated[Closure, BeforeValidator(_street_or_section)] | None = None
    breakdown: Name | None = None
    hospital_lost: Name | None = None
    worsens: Name | None = None
    to: Name | None = None
