# MOVED
from arp.reading.loading import assemble as assemble
