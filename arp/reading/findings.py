# MOVED
from arp.errors import BadValue as BadValue
from arp.reading.diagnostics import Diagnostics as Findings
from arp.errors import condensed as condensed
from arp.errors import refusal as refusal
