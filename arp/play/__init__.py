"""Deciding in mid-incident: one decision on news, and a whole incident as a chain of them."""
