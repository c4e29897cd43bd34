"""odescope serve"""

from __future__ import annotations

import threading
import webbrowser
from pathlib import Path

import click

from ...importers.examples import example_path
from ...importers.locate import locate
from ...importers.source import read_bytes
from ...models.memory import memory_size
from ..batch.job import MEMORY_LIMIT, TIME_LIMIT
from . import options as o
from .messages import tell


@o.command(
    click.Argument(["model"], required=False),
    o.one("--port", "N", "The default is 8642 if it is free; 0 for any.", type=click.IntRange(0, 65535)),
    o.switch("--no-browser", "Only print the address."),
    o.one("--time-limit", "S", "Seconds for each analysis: 600 by default, inf for none.", type=click.FloatRange(1)),
    o.one("--memory-limit", "SIZE", "For each analysis, as in 500MB. The default is 4GB."),
)
def serve(
    model: str | None, port: int | None, no_browser: bool, time_limit: float | None, memory_limit: str | None
) -> None:
    """Open a page in the browser, where the verdicts follow your typing.

    MODEL is a file or an example, as for analyze. The page runs on this computer alone.
    """
    from ..web import server

    def ready(address: str) -> None:
        print(address, flush=True)
        tell("odescope is at the address above. Ctrl-C ends it.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    memory = MEMORY_LIMIT if memory_limit is None else memory_size(memory_limit)
    server.serve(None if model is None else _file(model), port, time_limit or TIME_LIMIT, memory, ready)


def _file(model: str) -> Path:
    """Refuse now a file that is missing or empty. What is wrong within it, the page shows at its line."""
    path = Path(model) if Path(model).is_file() else example_path(model) or locate(model).model
    read_bytes(path)
    return path
