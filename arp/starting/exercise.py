# MOVED
from arp.starting.invented_incident import DEFAULT_MIX as DEFAULT_MIX
from arp.starting.invented_incident import casualty_table as casualty_table
from arp.starting.invented_incident import generate as generate
from arp.starting.invented_incident import open_roads as open_roads
