# MOVED
from arp.scenario.columns import TableName as TableName
