# MOVED
from arp.report.document import assumptions as assumptions
from arp.report.document import input_warnings as input_warnings
