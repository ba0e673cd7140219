"""Replacing a file in one step, and waiting for a file that another program is briefly using.

Internal: `arp` shares it.
"""

import errno
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

PATIENCE_S = 2.0  # far longer than a reader or a virus scanner holds a small file


def replace_file(source: Path, target: Path) -> None:
    """Rename `source` to `target` in one step, in place of any file that is there."""
    retry_while_in_use(lambda: source.replace(target))


def retry_while_in_use(action: Callable[[], T]) -> T:
    """Return `action()`, trying for `PATIENCE_S` seconds before raising the system's refusal.

    Windows refuses to replace or remove a file while any program has it open, as virus scanners
    and OneDrive do for a moment after each write. It also refuses to open a file that is just
    being replaced.
    """
    import tenacity  # slow to import, and some commands write nothing

    retrying = tenacity.Retrying(
        retry=tenacity.retry_if_exception(is_refusal),
        wait=tenacity.wait_random(0.001, 0.02),  # random, so as not to keep step with a reader
        stop=tenacity.stop_after_delay(PATIENCE_S),
        reraise=True,
    )
    return retrying(action)


def is_refusal(error: BaseException) -> bool:
    """Return whether `error` is what the system raises for a file that is in use or read-only."""
    return isinstance(error, PermissionError) or getattr(error, "errno", None) == errno.EBUSY
