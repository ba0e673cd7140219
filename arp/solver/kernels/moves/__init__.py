"""The annealer's moves. Each changes a few routes, and leaves keeping or undoing to its caller."""
