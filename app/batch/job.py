"""What a batch is asked to do."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

from ...api import Options, prepare
from ...models import Model
from ...models.memory import memory_size

TIME_LIMIT = 600.0  # seconds for each model, unless another is given
MEMORY_LIMIT = 4 * 2**30  # bytes


@dataclass(frozen=True, kw_only=True)
class Job:
    """One analysis of a file or a bundled example; of each model, if the file holds several. All of it fits in JSON."""

    source: str  # as the user wrote it
    path: str  # absolute
    name: str | None = None  # in place of the model's own
    select: str | None = None
    variant: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)  # the keywords of odescope.analyze, but for time_limit
    time_limit: float = TIME_LIMIT
    memory_limit: int = MEMORY_LIMIT

    def identity(self) -> str:
        """Return text that is the same for two jobs if only their limits differ."""
        return json.dumps([self.source, self.path, self.name, self.select, self.variant, self.options])


def make_job(source: str, path: Path, given: Mapping[str, Any], name: str | None = None, variant: str = "") -> Job:
    """Return a job, or raise UsageError for an option that would be wrong whatever the model."""
    options = dict(sorted(given.items()))
    general: dict[str, Any] = {
        key: options[key] for key in ("algorithm", "seed", "max_order", "time_limit") if key in options
    }
    if not isinstance(options.get("experiments"), list | dict):
        general["experiments"] = options.get("experiments")
    settings = prepare(Model(rates={}), cast(Options, general))[1]
    if "algorithm" in options:
        options["algorithm"] = settings.algorithm.value
    if "options" in options:
        options["options"] = os.path.abspath(options["options"])
    return Job(
        source=source,
        path=os.path.abspath(path),
        name=name,
        select=options.pop("select", None),
        variant=variant,
        time_limit=float(options.pop("time_limit", TIME_LIMIT)),
        memory_limit=memory_size(options.pop("memory_limit")) if "memory_limit" in options else MEMORY_LIMIT,
        options=options,
    )
