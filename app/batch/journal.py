"""Finished jobs on disk, one file each, so that an interrupted batch resumes."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ... import __version__
from ...exporters.files import write_bytes
from ...models.run import Status
from .job import Job

SUFFIX = ".saved"
_LIMITED = (Status.STOPPED, Status.TIME_LIMIT, Status.MEMORY_LIMIT)
_RETRIED = (Status.REFUSED, Status.CRASHED)  # a missing file may have come; a crash may have been the machine's


@dataclass(frozen=True)
class JobOutcome:
    runs: list[dict[str, Any]]  # as in the JSON of a batch
    files: dict[str, str | None]  # the digest of each file that was read


def digest(path: str) -> str | None:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return None


class Journal:
    """Each file is a batch's JSON for one job, with what the result depends on: `odescope report` can read it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def save(self, job: Job, outcome: JobOutcome) -> None:
        content = {"format": "odescope-batch", "version": 1, "files": outcome.files, "limits": _limits(job)}
        write_bytes(self._path(job), json.dumps(content | {"runs": outcome.runs}).encode())

    def load(self, job: Job) -> JobOutcome | None:
        """Return what was saved, unless a file, an option or a limit that it ran into has changed since."""
        try:
            content = json.loads(self._path(job).read_bytes())
            statuses = {run["status"] for run in content["runs"]}
            if statuses.intersection(_RETRIED) or (
                statuses.intersection(_LIMITED) and content["limits"] != _limits(job)
            ):
                return None
            unchanged = all(digest(path) == saved for path, saved in content["files"].items())
        except (OSError, ValueError, LookupError, TypeError, AttributeError):  # not there, or damaged
            return None
        return JobOutcome(content["runs"], content["files"]) if unchanged and statuses else None

    def _path(self, job: Job) -> Path:
        key = hashlib.sha256(f"{__version__} {job.identity()}".encode()).hexdigest()
        return self.folder / f"{key[:24]}.json"


def _limits(job: Job) -> list[str]:
    return [f"{job.time_limit:g} s", f"{job.memory_limit} bytes"]
