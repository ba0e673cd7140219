"""Run independent jobs on local processes or a Dask cluster, saving each result as it arrives.

Internal: `qpso bench`, `qpso reproduce` and the ambulance studies share it.
"""

import json
import re
import uuid
from collections.abc import Callable, Generator, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from qpso.backends import JobFunction, RunnerError, on_cluster, on_processes
from qpso.files import replace_file

__all__ = ["RunnerError", "run_jobs"]

STORE_FORMAT = 1
_KEY = re.compile(r"\w[\w.-]{0,199}", re.ASCII)


def run_jobs(
    function: JobFunction,
    jobs: Mapping[str, Any],
    *,
    shared: Any = None,
    store: Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    on_done: Callable[[str], None] | None = None,
) -> dict[str, Any]:
    """Return ``function(shared, job)`` for each job, by key and in the order of `jobs`.

    A key must be a digest of everything its result depends on, since a result found under it in
    `store` is reused. Results pass through JSON, so fresh and reused ones are alike. `shared` is
    sent once to each worker and must not be changed by `function`. `workers` is the number of
    local processes (default: every core; 1: this process) and is ignored given a `scheduler`.
    `on_done` is called with every key once, reused ones first. A job's exception is raised here.
    """
    _check(jobs, workers)
    results = {} if store is None else _load(store, jobs)
    notify = on_done or (lambda _key: None)
    for key in results:
        notify(key)
    pending = {key: job for key, job in jobs.items() if key not in results}
    if pending:
        with closing(_execute(function, pending, shared, workers, scheduler)) as arrivals:
            for key, result in arrivals:
                text = json.dumps({"format": STORE_FORMAT, "key": key, "result": result})
                if store is not None:
                    write_atomically(store / f"{key}.json", text)
                results[key] = json.loads(text)["result"]
                notify(key)
    return {key: results[key] for key in jobs}


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write `path` so that an interruption leaves the old file or the new one, never a part."""
    draft = _draft_in(path.parent)
    try:
        if isinstance(content, bytes):
            draft.write_bytes(content)
        else:
            draft.write_text(content, encoding="utf-8")
        replace_file(draft, path)
    except OSError as error:
        raise RunnerError(f"cannot write {path}: {error.strerror}") from error
    finally:
        with suppress(OSError):  # gone already, or never made
            draft.unlink()


def _draft_in(folder: Path) -> Path:
    return folder / f".{uuid.uuid4().hex}.tmp"


def _check(jobs: Mapping[str, Any], workers: int | None) -> None:
    if workers is not None and workers < 1:
        raise RunnerError(f"workers must be at least 1, not {workers}")
    for key in jobs:
        if not _KEY.fullmatch(key):
            raise RunnerError(f"job key {key!r} cannot be a file name; use a digest")


def _execute(
    function: JobFunction,
    jobs: Mapping[str, Any],
    shared: Any,
    workers: int | None,
    scheduler: str | None,
) -> Generator[tuple[str, Any], None, None]:
    if scheduler is not None:
        yield from on_cluster(function, jobs, shared, scheduler)
    elif workers == 1 or len(jobs) == 1:
        yield from ((key, function(shared, job)) for key, job in jobs.items())
    else:
        yield from on_processes(function, jobs, shared, workers)


def _load(store: Path, jobs: Mapping[str, Any]) -> dict[str, Any]:
    """Read the results saved for `jobs`, leaving out the missing and the damaged."""
    try:
        store.mkdir(parents=True, exist_ok=True)
        # On Windows, os.access calls any folder writable, and tempfile then retries almost for
        # ever (CPython issue 66305). So try once.
        probe = _draft_in(store)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise RunnerError(f"cannot keep results in {store}: {error.strerror}") from error
    results = {}
    for key in jobs:
        path = store / f"{key}.json"
        try:
            saved = json.loads(path.read_text(encoding="utf-8"))
            newer = saved["format"] > STORE_FORMAT
            if not newer and saved["key"] == key:
                results[key] = saved["result"]
        except (OSError, ValueError, KeyError, TypeError):
            continue
        if newer:
            raise RunnerError(
                f"{path} has format {saved['format']}, but this release reads up to format "
                f"{STORE_FORMAT}; upgrade, or use another folder"
            )
    return results
