"""From bytes to grids of text: delimited text, workbooks and geographic files."""
