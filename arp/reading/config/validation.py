# MOVED
from arp.reading.config.layers import Key as Key
