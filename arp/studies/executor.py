# MOVED
from arp.studies.runs import Executor as Executor
from arp.studies.runs import Progress as Progress
