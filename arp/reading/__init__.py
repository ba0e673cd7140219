"""Reading a scenario: its TOML file, its tables and its matrix, and what to ask the user."""
