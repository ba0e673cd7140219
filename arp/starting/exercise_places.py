# MOVED
from arp.starting.invented_incident import Layout as Layout
from arp.starting.invented_incident import places as places
