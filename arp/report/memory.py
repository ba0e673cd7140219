"""Giving freed memory back to the system between the stages of a large plan."""

import ctypes
import sys


def release_freed_memory() -> None:
    """glibc keeps what a thread has freed for that thread, so a search's would lie idle.

    Other C libraries have no such call, and there this does nothing.
    """
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
