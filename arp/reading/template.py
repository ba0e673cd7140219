# MOVED
from arp.reading.writing import template_workbook as template_workbook
