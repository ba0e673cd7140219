"""What the commands share: options, warnings and the progress bar."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from arp.objectives import OBJECTIVES

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="The scenario file.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="S", help="Seconds of search.")]
Iterations = Annotated[
    int | None,
    typer.Option(metavar="N", help="A fixed amount of search, which repeats exactly, instead."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="The seed of the random numbers.")]
Threads = Annotated[
    int | None, typer.Option(metavar="N", help="Threads to search on. Default: every core.")
]
ObjectiveName = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help=f"One of {', '.join(OBJECTIVES)}. Default: the scenario's.",
    ),
]


def warn(problems: Iterable[object]) -> None:
    for problem in problems:
        print(f"warning: {problem}", file=sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float, str], None]]:
    """Yields a function of the fraction done and a short note. It draws only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda _fraction, _note: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = (label, BarColumn(), TaskProgressColumn(), TextColumn("{task.description}"))
    bar = Progress(*columns, console=Console(stderr=True), transient=True)
    task = bar.add_task("", total=1)

    def show(fraction: float, note: str) -> None:
        bar.start()  # only now, so that it does not stand still while maps are read
        bar.update(task, completed=fraction, description=note)

    try:
        yield show
    finally:
        bar.stop()
