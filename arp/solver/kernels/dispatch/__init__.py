"""Dispatch rules: plans made forward in time, by sending the crews that are free at each minute."""
