# MOVED
from arp.reading.formats.gis import read_area as read_area
