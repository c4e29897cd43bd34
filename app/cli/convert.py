"""odescope convert"""

from __future__ import annotations

from ... import api, exporters, importers
from ...importers.locate import locate
from ...importers.source import watching
from ...models import Settings, UsageError
from ...pipeline.options import prepare
from . import options as o
from .messages import tell, tolerating_closed_pipe


def convert(
    context: o.ModelContext,
    model: o.ModelName = None,
    output: o.Outputs = None,
    format: o.ModelFormat = None,
    standalone: o.Standalone = False,
    select: o.Select = None,
    options: o.OptionsFile = None,
) -> None:
    """Write a model in another format: .txt, .m, .xml, .json, .tex, .md or .html."""
    location = locate(model, options)
    if not output and format is None:
        raise UsageError("no output is named", "Add -o FILE, or --format NAME for standard output")
    inputs = location.files
    with o.naming(location.model), watching(inputs.append):
        subject, settings = prepare(
            api.read(location.model, select), o.keywords(context) | {"options": location.options}
        )
        for path in output or []:
            exporters.check(path, inputs, model=True)
        if format is not None:
            with tolerating_closed_pipe():
                exporters.show(subject, format, standalone=standalone)
        for path in output or []:
            exporters.write(subject, path, inputs, standalone=standalone)
    for note in subject.notes:
        if not note.startswith(importers.WARNING):  # told on reading
            tell(f"note: {note}")
    if settings != Settings(experiments=len(subject.experiments) or 1):
        tell("note: a model file does not hold the algorithm, the derivative limits or the number of experiments.")
