# MOVED
from arp.scenario.values.keywords import read_triage as read_triage
from arp.scenario.values.keywords import triage as triage
