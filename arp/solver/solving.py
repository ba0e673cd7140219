# MOVED
from arp.solver import Progress as Progress
from arp.solver import nearest_unit as nearest_unit
