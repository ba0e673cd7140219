"""The file in which `minimize` keeps a run: its seed and its answers, as plain NumPy arrays."""

import io
import os
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from time import monotonic
from typing import NamedTuple

import numpy as np

from qpso.box import Array
from qpso.constraints import Constraints
from qpso.engine import Engine
from qpso.journal import Answer
from qpso.optimizer import Optimizer
from qpso.runner import write_atomically

FORMAT = 1
_PAUSE_S = 1.0
_TIME_SHARE = 0.02  # a long run's file grows, so saves are spaced to cost no more than this
_ROUNDING = 1e-12  # values that differ by a smaller share than this count as the same


class _Sample(NamedTuple):
    """A saved point: one `row` of a batch of `points`, with what was told of that batch."""

    points: Array
    answer: Answer
    row: int


@dataclass(frozen=True)
class Recheck:
    """Evaluates saved points again, to find out whether the problem is still the same.

    A vectorized function is given `whole_batches`, since its rounding may depend on their shape.
    """

    evaluate: Callable[[Array], Array]
    whole_batches: bool

    def difference(self, sample: _Sample, constraints: Constraints | None) -> str | None:
        """Return a description of what has changed at the sample's point, or None."""
        points, answer, row = sample
        alone = slice(row, row + 1)
        if self.whole_batches:
            value = float(self.evaluate(points.copy()).ravel()[row])
        else:
            value = float(self.evaluate(points[alone].copy())[0])
        compared = [("fun", answer.values[row], value)]
        if constraints is not None and answer.violations is not None:
            violation = constraints.violations(points[alone])[0, 0]
            compared.append(("the constraints' violation", answer.violations[row, 0], violation))
        for name, saved, now in compared:
            if not np.isclose(now, saved, rtol=_ROUNDING, atol=0, equal_nan=True):
                return f"{name} was {saved} at {points[row]}, and is now {now}"
        return None


@contextmanager
def keeping(
    optimizer: Optimizer, path: str | os.PathLike[str], seeded: bool, recheck: Recheck | None
) -> Iterator[Callable[[], None]]:
    """Resume `optimizer` from `path`, and provide a function that saves it there when that is due.

    It is also saved on leaving, even by an exception. Unless `seeded`, it takes the file's seed.
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"checkpoint must be the path of a file, not {path!r}")
    file, saved_nfev, due = Path(path), 0, 0.0
    if file.exists():
        saved_nfev = _resume(optimizer, file, seeded, recheck)
    else:
        _write(optimizer, file)  # a path that cannot be written fails before any work is done

    def save(now: bool = False) -> None:
        nonlocal saved_nfev, due
        started, nfev = monotonic(), optimizer._engine.budget.nfev
        if nfev > saved_nfev and (now or started >= due):
            _write(optimizer, file)
            saved_nfev = nfev
            due = monotonic() + max(_PAUSE_S, (monotonic() - started) / _TIME_SHARE)

    try:
        yield save
    finally:
        save(now=True)


def _resume(optimizer: Optimizer, path: Path, seeded: bool, recheck: Recheck | None) -> int:
    """Bring `optimizer` to where the file left off. Return the number of evaluations in it."""
    seed, answers = _read(path)
    setup = optimizer._setup if seeded else replace(optimizer._setup, seed=seed)
    optimizer.__setstate__({"setup": setup, "answers": [], "asked": 0})
    try:
        samples = _replay(optimizer._engine, answers)
    except ValueError as error:
        raise ValueError(f"cannot resume from {path}: {error}") from error
    for sample in samples:
        if recheck and (change := recheck.difference(sample, optimizer._engine.constraints)):
            raise ValueError(
                f"cannot resume from {path}: {change}. If the problem has changed, delete the "
                "file or name another. If its values vary from call to call, pass noisy=True"
            )
    optimizer._engine.budget.resume_clock()
    return sum(len(answer.values) for answer in answers)


def _replay(engine: Engine, answers: list[Answer]) -> list[_Sample]:
    """Tell `engine` the saved answers, and return the points that would best show a change.

    These are the best point; a point of the first batch, since two functions may share a minimum;
    and the infeasible point of lowest value, which a looser constraint would admit.
    """
    samples: dict[str, _Sample] = {}
    lowest_infeasible = np.inf
    for answer in answers:
        if engine.message is not None:
            break
        points, nfev = engine.box.expand(engine.pending), engine.budget.nfev
        engine.replay([answer])
        if engine.budget.nfev == nfev:  # this search's own limits end it sooner
            break
        samples.setdefault("first", _Sample(points, answer, len(points) - 1))
        if engine.best.found_at > nfev:
            samples["best"] = _Sample(points, answer, engine.best.found_at - nfev - 1)
        if answer.violations is not None:
            values = np.where(answer.violations[:, 0] > 0, np.fmin(answer.values, np.inf), np.inf)
            if values.min() < lowest_infeasible:
                lowest_infeasible = values.min()
                samples["infeasible"] = _Sample(points, answer, int(values.argmin()))
    return list(samples.values())


def _write(optimizer: Optimizer, path: Path) -> None:
    answers, content = optimizer._engine.journal.read(), io.BytesIO()
    violations = [one.violations for one in answers if one.violations is not None]
    np.savez(
        content,
        qpso_checkpoint=FORMAT,
        seed=np.array(optimizer._setup.seed),
        sizes=np.array([len(one.values) for one in answers], dtype=np.int64),
        checksums=np.array([one.checksum for one in answers], dtype=np.int64),
        elapsed_s=np.array([one.elapsed_s for one in answers]),
        values=np.concatenate([np.empty(0), *(one.values for one in answers)]),
        violations=np.concatenate([np.empty((0, 2)), *violations]),
    )
    write_atomically(path, content.getvalue())


def _read(path: Path) -> tuple[list[int], list[Answer]]:
    try:
        with path.open("rb") as file, np.load(file) as saved:
            version = int(saved["qpso_checkpoint"])
            if version <= FORMAT:
                return saved["seed"].tolist(), _answers(dict(saved))
    except OSError as error:
        raise ValueError(f"cannot read the checkpoint {path}: {error.strerror or error}") from None
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        raise ValueError(f"{path} is damaged, or is not a checkpoint of qpso") from None
    raise ValueError(f"{path} has format {version}, but this release reads up to format {FORMAT}")


def _answers(saved: dict[str, np.ndarray]) -> list[Answer]:
    values, violations, ends = saved["values"], saved["violations"], saved["sizes"].cumsum()
    spans = map(slice, ends - saved["sizes"], ends)
    return [
        Answer(mark, values[span], elapsed_s, violations[span] if len(violations) else None)
        for mark, elapsed_s, span in zip(
            saved["checksums"].tolist(), saved["elapsed_s"].tolist(), spans, strict=True
        )
    ]
