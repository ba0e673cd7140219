"""`init` and `generate`: a first scenario for any city, and an invented incident on its map."""
