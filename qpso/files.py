"""Replacing and removing files, even while another program is briefly reading them.

Internal: `arp` shares it.
"""

import errno
from collections.abc import Callable
from pathlib import Path

PATIENCE_S = 2.0  # far longer than a reader or a virus scanner holds a small file


def replace_file(source: Path, target: Path) -> None:
    """Rename `source` to `target` in one step, in place of any file that is there."""
    retry_while_in_use(lambda: source.replace(target))


def retry_while_in_use(action: Callable[[], object]) -> None:
    """Call `action` until the system allows it, and raise its OSError after `PATIENCE_S` seconds.

    Windows refuses to replace or remove a file while any program has it open, as virus scanners
    and OneDrive do for a moment after each write.
    """
    import tenacity  # slow to import, and some commands write nothing

    retrying = tenacity.Retrying(
        retry=tenacity.retry_if_exception(is_refusal),
        wait=tenacity.wait_random(0.001, 0.02),  # random, so as not to keep step with a reader
        stop=tenacity.stop_after_delay(PATIENCE_S),
        reraise=True,
    )
    retrying(action)


def is_refusal(error: BaseException) -> bool:
    """Return whether `error` is what the system raises for a file that is in use or read-only."""
    return isinstance(error, PermissionError) or getattr(error, "errno", None) == errno.EBUSY
