"""odescope report"""

from __future__ import annotations

import glob
import os
from pathlib import Path
from typing import Annotated

from ... import exporters
from ...importers.result_json import read_results
from ...models import Result
from ...models.run import Run
from ..batch.reports import chosen
from . import options as o
from .messages import tolerating_closed_pipe

Saved = Annotated[list[str], o.Option(metavar="RESULT.json...", help="Results of analyze or batch.")]
Models = Annotated[
    list[str] | None, o.Option("--model", metavar="NAME", help="Only this model. Repeatable; takes globs.")
]
Format = Annotated[
    str | None,
    o.Option("--format", metavar="NAME", help="For standard output: text, json, csv, latex, markdown or html."),
]


def report(
    saved: Saved,
    models: Models = None,
    format: Format = None,
    output: o.Outputs = None,
    parts: o.Parts = None,
    standalone: o.Standalone = False,
) -> None:
    """Make tables and figures from saved results, comparing them if there are several."""
    files = [Path(file) for name in saved for file in _matches(name)]
    exporters.check_format(format or "text", parts or ())
    for path in output or []:
        exporters.check(path, files, parts=parts or ())
    read = [read_results(file) for file in files]
    runs = chosen(
        [run for each in read for run in ([Run.of(each)] if isinstance(each, Result) else each)], models or ()
    )
    subject = read[0] if len(read) == 1 and isinstance(read[0], Result) else runs
    for path in output or []:
        exporters.write(subject, path, files, parts=parts or (), standalone=standalone)
    if format or not output:
        with tolerating_closed_pipe():
            exporters.show(subject, format or "text", parts=parts or (), standalone=standalone)


def _matches(name: str) -> list[str]:
    """Expand a pattern, which Windows' shells leave as it is."""
    return [name] if os.path.exists(name) else sorted(glob.glob(name, recursive=True)) or [name]
