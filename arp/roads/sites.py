# MOVED
from arp.roads.snapping import sites_of as sites_of
