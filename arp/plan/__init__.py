"""The plan, its trips and measures, its JSON, and a separate check of the rules."""

from arp.plan.model import Plan, Shortfall
from arp.plan.routes import Route, Stop

__all__ = ["Plan", "Route", "Shortfall", "Stop"]
