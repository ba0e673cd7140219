# MOVED
from arp.starting.saving import path_from as path_from
