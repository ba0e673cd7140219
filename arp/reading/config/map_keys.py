# MOVED
from arp.reading.config.driving import with_map_settings as with_map_settings
