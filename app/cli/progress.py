"""How far a run has come, on standard error, once a run has turned out to be long."""

from __future__ import annotations

import sys
import threading
import time
from typing import Any

from ...models import Step
from ...models.solutions import GlobalProgress
from .messages import tell

_BAR_AFTER = 1.0  # seconds
_LINE_EVERY = 10.0  # where standard error is a file or a pipe


class Progress:
    """A context that is told of each step. A thread draws, since one step may take long."""

    def __init__(self) -> None:
        self._latest: tuple[str, int, int | None] = "preparing", 0, None  # in words, and as a part of a whole
        self._started = time.monotonic()
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._bar if sys.stderr.isatty() else self._lines, daemon=True)

    def step(self, step: Step, full_rank: int) -> None:
        self._latest = f"rank {step.rank} of at most {full_rank} at step {step.order}", step.rank, full_rank

    def uniqueness(self, state: GlobalProgress) -> None:
        self._latest = f"uniqueness decided for {state.decided} of {state.asked}", state.decided, state.asked

    def __enter__(self) -> Progress:
        self._thread.start()
        return self

    def __exit__(self, *exception: Any) -> None:
        self._finished.set()
        self._thread.join()

    def _status(self) -> str:
        return f"{self._latest[0]}, {time.monotonic() - self._started:.0f} s"

    def _lines(self) -> None:
        while not self._finished.wait(_LINE_EVERY):
            tell(self._status())

    def _bar(self) -> None:
        if self._finished.wait(_BAR_AFTER):
            return
        from rich import console, progress

        columns = progress.BarColumn(), progress.TextColumn("{task.description}; Ctrl-C gives the result so far")
        stderr = console.Console(stderr=True)
        with progress.Progress(*columns, console=stderr, transient=True, auto_refresh=False) as bar:
            task = bar.add_task(self._status(), total=None)
            while not self._finished.wait(0.2):
                _, done, total = self._latest
                bar.update(task, description=self._status(), completed=done, total=total, refresh=True)
