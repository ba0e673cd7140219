"""Freed memory goes back to the system, wherever the C library can be asked."""

import ctypes
import sys
from types import SimpleNamespace

import pytest

from arp.report.memory import release_freed_memory


@pytest.mark.parametrize(
    ("platform", "offered", "asked"),
    [("linux", True, [0]), ("linux", False, []), ("win32", True, [])],
)
def test_only_a_library_that_has_the_call_is_asked(monkeypatch, platform, offered, asked):
    calls = []
    library = SimpleNamespace(malloc_trim=calls.append) if offered else SimpleNamespace()
    monkeypatch.setattr(ctypes, "CDLL", lambda _: library)
    monkeypatch.setattr(sys, "platform", platform)
    release_freed_memory()
    assert calls == asked
