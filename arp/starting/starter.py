# MOVED
from arp.starting.new_scenario import init as init
