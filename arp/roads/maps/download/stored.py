# MOVED
from arp.roads.maps.loading import place_extract as place_extract
from arp.roads.maps.loading import what_was_found as what_was_found
