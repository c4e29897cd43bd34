"""odescope convert"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ... import api, exporters
from ...importers.locate import locate
from ...importers.source import watching
from ...models import Settings, UsageError
from . import options as o
from .messages import tell, tolerating_closed_pipe


@o.command(*o.MODEL, *o.CHANGES, *o.MODEL_FILE)
def convert(model: str | None, output: list[Path], format: str | None, standalone: bool, **given: Any) -> None:
    """Write a model in another format: .txt, .m, .xml, .json, .tex, .md or .html."""
    location = locate(model, given["options"])
    if not output and format is None:
        raise UsageError("no output is named", "Add -o FILE, or --format NAME for standard output")
    inputs = location.files
    with o.naming(location.model), watching(inputs.append):
        subject, settings = api.load(location, given.pop("select"), o.keywords(given))
        for path in output:
            exporters.check(path, inputs, model=True)
        if format is not None:
            with tolerating_closed_pipe():
                exporters.show(subject, format, standalone=standalone)
        for path in output:
            exporters.write(subject, path, inputs, standalone=standalone)
    for note in subject.notes:
        if note not in subject.warnings:  # told on reading
            tell(f"note: {note}")
    if settings != Settings(experiments=len(subject.experiments) or 1):
        tell("note: a model file does not hold the algorithm, the derivative limits or the number of experiments.")
