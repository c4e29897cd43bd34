"""odescope batch"""

from __future__ import annotations

import os
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Annotated

from ... import exporters
from ...models import UsageError
from ...models.run import Run, Status
from ..batch.plan import plan
from ..batch.reports import Report
from ..batch.runner import Batch
from . import options as o
from .messages import BAD_INPUT, STOPPED, tell, tolerating_closed_pipe

_LINE_EVERY = 10.0  # seconds, where standard error is a file or a pipe

Paths = Annotated[
    list[str],
    o.Option(
        metavar="PATH...",
        help="Model files, folders, glob patterns, examples or TOML study files; `paper` is the bundled study.",
    ),
]
Jobs = Annotated[
    int | None, o.Option("-j", "--jobs", metavar="N", min=1, help="Models at a time. The default is one a core.")
]
TimeLimit = Annotated[
    float | None,
    o.Option("--time-limit", metavar="S", help="Seconds for each model: 600 by default, inf for none."),
]
MemoryLimit = Annotated[
    str | None, o.Option("--memory-limit", metavar="SIZE", help="For each model, as in 500MB. The default is 4GB.")
]
Scheduler = Annotated[
    str | None,
    o.Option("--scheduler", metavar="ADDRESS", help="Analyse on this Dask cluster; files are read here."),
]
Saved = Annotated[
    Path | None,
    o.Option("--saved", metavar="FOLDER", help="Where results are kept for resuming. The default is FILE.saved."),
]
Fresh = Annotated[bool, o.Option("--fresh", help="Analyse everything again, whatever was saved.")]


def batch(
    context: o.AnalysisContext,
    paths: Paths,
    select: o.Select = None,
    options: o.OptionsFile = None,
    explain: o.Explain = False,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    saved: Saved = None,
    fresh: Fresh = False,
    format: o.Format = "text",
    output: o.Outputs = None,
    parts: o.Parts = None,
    standalone: o.Standalone = False,
) -> None:
    """Analyse many models, and make one table. Run the same command again to resume.

    A model that fails or meets a limit becomes a row with the reason. The exit status is 0 once every model has
    its row, 2 for bad usage, and 3 after Ctrl-C.
    """
    extra = {"explain": explain, "select": select, "memory_limit": memory_limit}
    given = {**o.keywords(context), **{key: value for key, value in extra.items() if value}}
    exporters.check_format(format, parts or ())
    work, reports = plan(paths, given, [Report(path, parts or (), standalone) for path in output or []], saved)
    complete = _run(work, jobs or _cores(), scheduler, fresh)
    runs = work.runs()
    with tolerating_closed_pipe():
        exporters.show(runs, format, parts=parts or (), standalone=standalone)
    written = [_write(report, runs, work) for report in (reports if complete else reports[: len(output or [])])]
    tell(_tally(runs))
    if not complete:
        tell("note: interrupted." + " Run the same command again to resume." * bool(work.journal))
        context.exit(STOPPED)
    if not all(written):
        context.exit(BAD_INPUT)


def _write(report: Report, runs: list[Run], work: Batch) -> bool:
    """Write a file. One that cannot be written does not cost the others."""
    try:
        report.write(runs, work.files)
    except UsageError as error:
        tell(f"error: {error}")
        return False
    tell(f"wrote {report.path}")
    return True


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
