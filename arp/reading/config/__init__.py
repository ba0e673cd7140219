"""The scenario file: its schema, the files that it extends, and its edits."""
