"""The model of an incident: its records, their columns, and its news."""

from arp.scenario.classes import ROUTED, SurvivalCurve, Triage
from arp.scenario.digests import digest
from arp.scenario.model import Scenario
from arp.scenario.records import Ambulance, Casualty, Hospital, Scene
from arp.scenario.shortage_warnings import shortages
from arp.scenario.values.coordinates import read_position
from arp.scenario.values.keywords import read_triage

__all__ = [
    "ROUTED",
    "Ambulance",
    "Casualty",
    "Hospital",
    "Scenario",
    "Scene",
    "SurvivalCurve",
    "Triage",
    "digest",
    "read_position",
    "read_triage",
    "shortages",
]
