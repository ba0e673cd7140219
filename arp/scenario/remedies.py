# MOVED
from arp.errors import at_the_top as at_the_top
from arp.errors import line as line
from arp.errors import under_columns as under_columns
from arp.errors import under_read as under_read
