"""A request's body: one line of JSON with the question and the names and sizes of its files, then those files."""

from __future__ import annotations

import hashlib
import json
import re
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...models import UsageError, limits

# Empty, `.` or `..` parts, and what Windows reads as a path.
_NOT_PLAIN = re.compile(r"(^|/)\.{0,2}(/|$)|[\\\x00-\x1f]|(^|/)\w:")


@dataclass(frozen=True)
class Upload:
    question: dict[str, Any]
    files: dict[str, bytes] = field(default_factory=dict)  # by relative path, with `/`

    @classmethod
    def parse(cls, body: bytes) -> Upload:
        head, _, rest = body.partition(b"\n")
        try:
            question, files, position = dict(json.loads(head)), {}, 0
            for name, size in question.pop("files"):
                files[_checked(name)] = rest[position : position + size]
                position += size
        except UsageError:
            raise
        except (ValueError, TypeError, LookupError, RecursionError):
            position = -1
        if position != len(rest):
            raise UsageError("the request is damaged", "Reload the page")
        if len(files) > limits.UPLOAD_FILES:
            raise UsageError(f"there are more than {limits.UPLOAD_FILES:,} files", "Open only the model's own")
        return cls(question, files)

    def digest(self) -> str:
        digest = hashlib.sha256(json.dumps([(name, len(data)) for name, data in self.files.items()]).encode())
        for data in self.files.values():
            digest.update(data)
        return digest.hexdigest()

    def unpack(self, folder: Path) -> None:
        """Make these files the whole content of the folder."""
        shutil.rmtree(folder, ignore_errors=True)
        for name, data in self.files.items():
            try:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(data)
            except (OSError, ValueError) as error:
                cause = f"the file cannot be kept ({getattr(error, 'strerror', 'its name is not text')})"
                raise UsageError(cause, "Give it a plain name of its own", name) from None


def _checked(name: str) -> str:
    if _NOT_PLAIN.search(name):
        raise UsageError(f"{name!r} is not the name of a file within a folder", "Rename it")
    return name
