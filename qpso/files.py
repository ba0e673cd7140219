"""Replacing a file in one step, even while another program is briefly reading it.

Internal: `arp` shares it.
"""

import errno
from pathlib import Path

PATIENCE_S = 2.0  # far longer than a reader or a virus scanner holds a small file


def is_refusal(error: BaseException) -> bool:
    """Return whether `error` is what the system raises for a file that is in use or read-only."""
    return isinstance(error, PermissionError) or getattr(error, "errno", None) == errno.EBUSY


def replace_file(source: Path, target: Path) -> None:
    """Rename `source` to `target`, in place of any file that is there.

    Windows refuses while any program has either file open, as virus scanners and OneDrive do for
    a moment after each write. So this tries for `PATIENCE_S` seconds before it raises the OSError.
    """
    import tenacity  # slow to import, and most commands replace nothing

    retrying = tenacity.Retrying(
        retry=tenacity.retry_if_exception(is_refusal),
        wait=tenacity.wait_random(0.001, 0.02),  # random, so as not to keep step with a reader
        stop=tenacity.stop_after_delay(PATIENCE_S),
        reraise=True,
    )
    retrying(source.replace, target)
