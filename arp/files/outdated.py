# MOVED
from arp.files.results import EARLIER as EARLIER
from arp.files.results import plan_mark as plan_mark
