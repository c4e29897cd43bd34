"""odescope batch"""

from __future__ import annotations

import os
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import click

from ... import exporters
from ...models import UsageError
from ...models.run import Run, Status
from ..batch.plan import plan
from ..batch.reports import Report
from ..batch.runner import Batch
from . import options as o
from .messages import BAD_INPUT, STOPPED, tell, tolerating_closed_pipe

_LINE_EVERY = 10.0  # seconds, where standard error is a file or a pipe
_WARNINGS = 20  # that are printed


@o.command(
    click.Argument(["paths"], required=True, nargs=-1, metavar="PATH..."),
    *o.MODEL[1:],
    *o.CHANGES,
    *o.METHOD,
    *o.RUN,
    o.one("--time-limit", "S", "Seconds for each model: 600 by default, inf for none.", type=float),
    o.one("--memory-limit", "SIZE", "For each model, as in 500MB. The default is 4GB."),
    o.one("-j --jobs", "N", "Models at a time. The default is one a core.", type=click.IntRange(1)),
    o.one("--scheduler", "ADDRESS", "Analyse on this Dask cluster; files are read here."),
    o.one("--saved", "FOLDER", "Where results are kept for resuming. The default is FILE.saved.", type=o.FILE),
    o.switch("--fresh", "Analyse everything again, whatever was saved."),
    *o.REPORT,
)
def batch(paths: list[str], output: list[Path], parts: list[str], standalone: bool, **given: Any) -> int:
    """Analyse many models, and make one table. Run the same command again to resume.

    A PATH is a model file, a folder, a glob pattern, an example or a TOML study file; `paper` is the bundled study.

    A model that fails or meets a limit becomes a row with the reason. The exit status is 0 once every model has
    its row, 2 for bad usage, and 3 after Ctrl-C.
    """
    format, jobs, scheduler, saved, fresh = map(given.pop, ("format", "jobs", "scheduler", "saved", "fresh"))
    exporters.check_format(format := format or "text", parts)
    work, reports = plan(paths, o.keywords(given), [Report(path, parts, standalone) for path in output], saved)
    complete = _run(work, jobs or _cores(), scheduler, fresh)
    runs = work.runs()
    with tolerating_closed_pipe():
        exporters.show(runs, format, parts=parts, standalone=standalone)
    written = [_write(report, runs, work) for report in (reports if complete else reports[: len(output)])]
    _warn(runs)
    tell(_tally(runs))
    if not complete:
        tell("note: interrupted." + " Run the same command again to resume." * bool(work.journal))
        return STOPPED
    return 0 if all(written) else BAD_INPUT


def _write(report: Report, runs: list[Run], work: Batch) -> bool:
    """Write a file. One that cannot be written does not cost the others."""
    try:
        report.write(runs, work.files)
    except UsageError as error:
        tell(f"error: {error}")
        return False
    tell(f"wrote {report.path}")
    return True


def _warn(runs: list[Run]) -> None:
    doubts = list(dict.fromkeys((run.model, each) for run in runs if run.result for each in run.result.warnings))
    for model, message in doubts[:_WARNINGS]:
        tell(f"warning: {model}: {message}")
    if len(doubts) > _WARNINGS:
        tell(f"warning: {len(doubts) - _WARNINGS} more are in the CSV and JSON results.")


def _tally(runs: list[Run]) -> str:
    counts = Counter(run.status for run in runs)
    return ", ".join(f"{counts[status]} {status}" for status in Status if counts[status])


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _run(work: Batch, processes: int, scheduler: str | None, fresh: bool) -> bool:
    """Run the batch with a display of its progress, and tell whether it got to the end."""
    try:
        with _progress(work) as show:
            for runs in () if fresh else work.resume():
                show(runs)
            if work.done and work.journal:
                tell(f"{len(work.done)} of {len(work.jobs)} were done already, in {work.journal.folder}")
            with closing(work.run(processes, scheduler)) as finishing:
                for runs in finishing:
                    show(runs)
    except KeyboardInterrupt:
        return False
    return True


@contextmanager
def _progress(work: Batch) -> Iterator[Callable[[list[Run]], None]]:
    from rich import console, progress

    seen: list[Run] = []
    said = time.monotonic()

    def show(runs: list[Run]) -> None:
        nonlocal said
        seen.extend(runs)
        bar.update(task, completed=len(work.done), description=f"{len(work.done)} of {len(work.jobs)}: {_tally(seen)}")
        if bar.disable and time.monotonic() > said + _LINE_EVERY:
            said = time.monotonic()
            tell(bar.tasks[0].description)

    columns = progress.BarColumn(), progress.TextColumn("{task.description}"), progress.TimeElapsedColumn()
    stderr, hidden = console.Console(stderr=True), not sys.stderr.isatty()
    with progress.Progress(*columns, console=stderr, transient=True, disable=hidden) as bar:
        task = bar.add_task(f"0 of {len(work.jobs)}", total=len(work.jobs))
        yield show
