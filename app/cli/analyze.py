"""odescope analyze"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ... import api, exporters
from ...exporters.files import check_target
from ...importers.locate import locate
from ...importers.source import watching
from ...models import Result, UsageError
from . import options as o
from .messages import STOPPED, tell, tolerating_closed_pipe
from .progress import Progress

_SAVE = "Explain, and write the model {}, in the format of the extension."


@o.command(
    *o.MODEL,
    *o.CHANGES,
    *o.METHOD,
    *o.RUN,
    o.one("--save-fixed", "FILE", _SAVE.format("with a smallest set fixed"), type=o.FILE),
    o.one("--save-reparameterised", "FILE", _SAVE.format("in its identifiable combinations"), type=o.FILE),
    o.one("--time-limit", "S", "Stop after S seconds with a partial result; inf for no limit.", type=float),
    o.one("--memory-limit", "SIZE", "Likewise at this size, as in 2GB. The default is what the machine has."),
    *o.REPORT,
)
def analyze(model: str | None, output: list[Path], parts: list[str], standalone: bool, **given: Any) -> int:
    """Say which parameters, states and unknown inputs can be determined.

    MODEL is a file (text, SBML, PEtab, MATLAB, or a script for another identifiability tool) or an example: c2m,
    bolie, 2dof, hiv-known, hiv-unknown, ts-known, ts-unknown, jak-stat.

    The exit status is 0 whatever the verdict, 2 for bad input, and 3 for a partial result.
    """
    location, format = locate(model, given["options"]), given.pop("format") or "text"
    repairs = {kind: path for kind in ("fixed", "reparameterised") if (path := given.pop(f"save_{kind}"))}
    inputs, targets = location.files, [*output, *repairs.values()]
    given |= {"options": location.options, "explain": given["explain"] or bool(repairs)}
    _check(format, parts, output, list(repairs.values()), inputs)

    def protect(file: Path) -> None:
        inputs.append(file)
        for target in targets:
            check_target(target, [file])

    with Progress() as progress, o.naming(location.model), watching(protect):
        keywords = o.keywords(given)
        result = api.analyze(location.model, progress=progress.step, global_progress=progress.uniqueness, **keywords)
    with tolerating_closed_pipe():
        exporters.show(result, format, parts=parts, standalone=standalone)
    for path in output:
        exporters.write(result, path, inputs, parts=parts, standalone=standalone)
    for kind, path in repairs.items():
        _save(result, kind, path, inputs)
    if stopped := result.incomplete:
        tell(f"note: the result is partial: {stopped}.")
    return STOPPED if stopped else 0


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
