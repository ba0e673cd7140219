# MOVED
from arp.roads.outline import beyond_margin as beyond_margin
