# MOVED
from arp.starting.new_scenario import PAGE as PAGE
from arp.starting.new_scenario import SCENARIO as SCENARIO
from arp.starting.new_scenario import Options as Options
from arp.starting.new_scenario import from_example as from_example
from arp.starting.new_scenario import from_map as from_map
