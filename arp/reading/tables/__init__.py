"""From grids to rows: finding the header, matching columns, and the matrix."""
