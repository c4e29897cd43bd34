"""odescope analyze"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from ... import api, exporters
from ...importers.locate import locate
from ...importers.source import watching
from ...models import Result, UsageError
from . import options as o
from .messages import STOPPED, tell, tolerating_closed_pipe
from .progress import Progress

_SAVE = "Explain, and write the model {}, in the format of the extension."
SaveFixed = Annotated[
    Path | None, o.Option("--save-fixed", metavar="FILE", help=_SAVE.format("with a smallest set fixed"))
]
SaveReparameterised = Annotated[
    Path | None,
    o.Option("--save-reparameterised", metavar="FILE", help=_SAVE.format("in its identifiable combinations")),
]


def analyze(
    context: o.AnalysisContext,
    model: o.ModelName = None,
    select: o.Select = None,
    options: o.OptionsFile = None,
    explain: o.Explain = False,
    save_fixed: SaveFixed = None,
    save_reparameterised: SaveReparameterised = None,
    time_limit: o.TimeLimit = None,
    format: o.Format = "text",
    output: o.Outputs = None,
    parts: o.Parts = None,
    standalone: o.Standalone = False,
) -> None:
    """Say which parameters, states and unknown inputs can be determined.

    The exit status is 0 whatever the verdict, 2 for bad input, and 3 for a partial result.
    """
    location = locate(model, options)
    repairs = {kind: path for kind, path in (("fixed", save_fixed), ("reparameterised", save_reparameterised)) if path}
    inputs = location.files
    keywords = o.keywords(context) | {"options": location.options}
    with Progress() as progress, o.naming(location.model), watching(inputs.append):
        subject = api.read(location.model, select)
        _check(format, parts or [], output or [], list(repairs.values()), inputs)
        result = api.analyze(subject, explain=explain or bool(repairs), progress=progress, **keywords)
    with tolerating_closed_pipe():
        exporters.show(result, format, parts=parts or (), standalone=standalone)
    for path in output or []:
        exporters.write(result, path, inputs, parts=parts or (), standalone=standalone)
    for kind, path in repairs.items():
        _save(result, kind, path, inputs)
    if stopped := result.stopped or (result.explanation and result.explanation.stopped):
        tell(f"note: the result is partial: {stopped}.")
        context.exit(STOPPED)


def _check(format: str, parts: list[str], reports: list[Path], models: list[Path], inputs: list[Path]) -> None:
    """Refuse now what would fail after the analysis."""
    exporters.check_format(format, parts)
    for path in reports:
        exporters.check(path, inputs, parts=parts)
    for index, path in enumerate(models):
        exporters.check(path, inputs, model=True)
        if path.resolve() in [other.resolve() for other in (*reports, *models[:index])]:
            raise UsageError("two things would be written to this file", "Give each its own name", path)


def _save(result: Result, kind: str, path: Path, inputs: list[Path]) -> None:
    if repair := getattr(result.explanation, kind, None):
        exporters.write(repair.model, path, inputs)
    else:
        tell(f"note: there is no {kind} model to save, so {path} was not written: see the report.")
