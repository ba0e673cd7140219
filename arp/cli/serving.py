"""`ambroute serve`."""

import signal
import sys
import time
import warnings
import webbrowser
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import Annotated

import typer

from arp.errors import InputWarning


def serve(
    folder: Annotated[
        Path, typer.Argument(metavar="[FOLDER]", help="Where the scenarios are kept.")
    ] = Path(),
    port: Annotated[
        int,
        typer.Option(metavar="N", min=0, max=65535, help="Default: any that is free."),
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page.")] = True,
) -> None:
    """Plan in the browser: edit on a map, and watch the plan follow."""
    from arp.web.server import serving

    warnings.simplefilter("ignore", InputWarning)  # the page shows them, with their rows
    # FastAPI silences this one in a way that two first requests at once can undo.
    warnings.filterwarnings("ignore", r"The '\w+' attribute with value")
    # A cancelled study leaves its workers' locks to loky's own process, which would remark on it.
    sys.warnoptions.append("ignore:resource_tracker")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), serving(folder, port=port) as address:
        print(f"Open {address}", flush=True)
        print(f"Every edit is saved in {folder.resolve()}. Ctrl-C ends this.", file=sys.stderr)
        if browser:  # a text browser would not return
            Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        while True:
            time.sleep(3600)
