"""From a map to driving times and paths."""

from arp.roads.times import TravelTimes, travel_times, without_files

__all__ = ["TravelTimes", "travel_times", "without_files"]
