# MOVED
from arp.roads.maps.loading import load_network as load_network
