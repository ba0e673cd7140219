"""The swarm alone: a search over dispatch keys, with no improvement step."""
