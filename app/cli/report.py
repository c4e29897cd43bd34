"""odescope report"""

from __future__ import annotations

import glob
import os
from pathlib import Path
from typing import Any

import click

from ... import exporters
from ...importers.result_json import read_results
from ...models import Result
from ...models.run import Run
from ..batch.reports import chosen
from . import options as o
from .messages import tolerating_closed_pipe


@o.command(
    click.Argument(["saved"], required=True, nargs=-1, metavar="RESULT.json..."),
    o.repeatable("--model models", "NAME", "Only this model; takes globs."),
    *o.REPORT,
)
def report(saved: list[str], models: list[str], format: str | None, output: list[Path], **layout: Any) -> None:
    """Make tables and figures from the results that analyze or batch saved, comparing them if there are several."""
    files = [Path(file) for name in saved for file in _matches(name)]
    exporters.check_format(format or "text", layout["parts"])
    for path in output:
        exporters.check(path, files, parts=layout["parts"])
    read = [read_results(file) for file in files]
    runs = chosen([run for each in read for run in ([Run.of(each)] if isinstance(each, Result) else each)], models)
    subject = read[0] if len(read) == 1 and isinstance(read[0], Result) else runs
    for path in output:
        exporters.write(subject, path, files, **layout)
    if format or not output:
        with tolerating_closed_pipe():
            exporters.show(subject, format or "text", **layout)


def _matches(name: str) -> list[str]:
    """Expand a pattern, which Windows' shells leave as it is."""
    return [name] if os.path.exists(name) else sorted(glob.glob(name, recursive=True)) or [name]
