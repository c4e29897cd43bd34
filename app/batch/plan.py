"""From what a user names to the jobs of a batch and the files to write. Whatever can fail now, does."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...models import UsageError
from .job import Job, make_job
from .journal import SUFFIX, Journal
from .reports import Report
from .runner import Batch
from .sources import sources
from .study import read_study

_BUNDLED = Path(__file__).parents[2] / "models" / "examples"


def plan(
    names: Sequence[str], options: Mapping[str, Any], outputs: Sequence[Report], saved: Path | None = None
) -> tuple[Batch, list[Report]]:
    """Return the batch, and the `outputs` followed by the studies' own reports."""
    jobs: list[Job] = []
    reports, inputs = list(outputs), set[str]()
    for source, path in (item for name in names for item in _named(name).items()):
        if path.suffix.lower() == ".toml":
            study = read_study(path, options, Path() if path.parent == _BUNDLED else None)
            jobs += study.jobs
            reports += study.reports
        else:
            jobs.append(make_job(source, path, options))
        inputs.add(str(path))
    saved = saved or (Path(f"{reports[0].path}{SUFFIX}") if reports else None)
    batch = Batch(list({job.identity(): job for job in jobs}.values()), Journal(saved) if saved else None)
    batch.files |= inputs | {job.options["options"] for job in jobs if "options" in job.options}
    for report in reports:
        report.check(batch.files)
    if saved and os.path.lexists(saved) and not saved.is_dir():
        raise UsageError("this is not a folder, so results cannot be saved in it", "Name another with --saved", saved)
    return batch, reports


def _named(name: str) -> dict[str, Path]:
    if name in ("paper", "paper.toml") and not os.path.lexists(name):
        return {name: _BUNDLED / "paper.toml"}
    return sources(name)
