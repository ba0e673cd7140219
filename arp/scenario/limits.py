"""How much is read before an input is refused. docs/scenario.md states the same figures."""

MB = 1_000_000

RECORDS = {"casualties": 50_000, "ambulances": 5_000, "hospitals": 1_000, "scenes": 1_000}
COLUMNS = 500
CELLS = 3_000_000  # in the rows kept of one table, empty ones included
SHEET_CELLS = 10_000_000  # in a sheet or a layer, before any row is left out
JSON_PARTS = 3_000_000  # the lists and objects of a JSON file
KML_ELEMENTS = 1_000_000
LAYERS = 100  # of a geographic file; in KML, its folders
MATRIX_SITES = 5_000

SCENARIO_BYTES = 2 * MB
TABLE_BYTES = 50 * MB  # GeoJSON areas too
LOG_BYTES = 500 * MB  # delimited text of which a scenario keeps only some rows
MATRIX_BYTES = 250 * MB
UNPACKED_WORKBOOK_BYTES = 150 * MB
WORKBOOK_ROW_BYTES = 10 * MB  # of XML, which is held whole from the end of one row to the next

EXTENDS_DEPTH = 50
MINUTES = 30 * 24 * 60  # beyond this a time is a slip, such as a wrong year
NUMBER = 1_000_000_000  # keeps every sum of weights, minutes and supplies finite
