"""Writing files so that no failure can spoil the earlier ones, and finding the cache."""

from arp.files.results import check_destination, write_results
from arp.files.single import cache_dir, check_writable, file_problem, replacing, write_atomically

__all__ = [
    "cache_dir",
    "check_destination",
    "check_writable",
    "file_problem",
    "replacing",
    "write_atomically",
    "write_results",
]
