# MOVED
from arp.web.maps import Changed as Changed
from arp.web.maps import Map as Map
from arp.web.maps import Maps as Maps
from arp.web.maps import hashed as hashed
