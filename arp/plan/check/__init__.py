"""The dispatch rules in plain Python.

Every plan passes this before anyone sees it. It times and values a plan for itself, with no code
of the solver's kernels, of `timing`, of `trips` or of the objectives, so that a mistake in those
is caught. In a plan that was made in steps, each stop is held to the incident as it was known at
the last decision that could change the stop.
"""

from arp.plan.check.rules import broken_rules, unknown_ids

__all__ = ["broken_rules", "unknown_ids"]
