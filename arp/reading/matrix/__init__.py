"""Ready driving times between sites: as a square, as a list of pairs, or as OSRM gives them."""
