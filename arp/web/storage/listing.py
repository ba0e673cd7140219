# MOVED
from arp.web.storage.scenarios import bundled_incidents as bundled_incidents
from arp.web.storage.scenarios import ids_added_beside as ids_added_beside
from arp.web.storage.scenarios import is_scenario as is_scenario
from arp.web.storage.scenarios import scenarios_in as scenarios_in
