"""The files to write from a batch's runs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from ... import exporters
from ...models import UsageError
from ...models.errors import suggest
from ...models.run import Run


@dataclass(frozen=True)
class Report:
    path: Path
    parts: Sequence[str] = ()
    standalone: bool = False
    models: Sequence[str] = ()  # names or glob patterns; none for all

    def check(self, inputs: Iterable[Path | str]) -> None:
        exporters.check(self.path, inputs, parts=self.parts)

    def write(self, runs: Sequence[Run], inputs: Iterable[Path | str]) -> None:
        try:
            exporters.write(chosen(runs, self.models), self.path, inputs, parts=self.parts, standalone=self.standalone)
        except UsageError as error:
            error.path = error.path or self.path
            raise


def chosen(runs: Sequence[Run], patterns: Sequence[str]) -> list[Run]:
    """Return the runs of the models that match a name or a glob pattern."""
    names = list(dict.fromkeys(run.model for run in runs))
    wanted = set() if patterns else set(names)
    for pattern in patterns:
        matches = [name for name in names if name == pattern or fnmatchcase(name, pattern)]
        if not matches:
            raise UsageError(f"no model is named {pattern!r}", suggest(pattern, names, f"The first is {names[0]!r}"))
        wanted.update(matches)
    return [run for run in runs if run.model in wanted]
