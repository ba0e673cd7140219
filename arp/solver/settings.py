# MOVED
from arp.solver import DEFAULT_METHOD as DEFAULT_METHOD
