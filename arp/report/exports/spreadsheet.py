# MOVED
from arp.report.spreadsheet import BYTE_ORDER_MARK as BYTE_ORDER_MARK
from arp.report.spreadsheet import FORMULA as FORMULA
from arp.report.spreadsheet import INNER_FORMULA as INNER_FORMULA
from arp.report.spreadsheet import SEPARATOR as SEPARATOR
from arp.report.spreadsheet import csv_text as csv_text
from arp.report.spreadsheet import unindexed as unindexed
