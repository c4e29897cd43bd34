"""The command line and the Python call that give what the page shows."""

from __future__ import annotations

import os
import shlex
import subprocess
from collections.abc import Iterator, Mapping
from typing import Any

from ...models.arguments import COMMAND_LINE, several


def command(model: str, keywords: Mapping[str, Any]) -> str:
    words = ["odescope", "analyze", f"./{model}" if model.startswith("-") else model, *_flags(keywords)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _flags(keywords: Mapping[str, Any]) -> Iterator[str]:
    for keyword, given in keywords.items():
        flag = COMMAND_LINE.option(keyword, None)
        for value in several(given):
            yield from [flag] if value is True else [flag, str(value)]


def python(model: str, keywords: Mapping[str, Any]) -> str:
    arguments = [repr(model), *(f"{keyword}={value!r}" for keyword, value in keywords.items())]
    call = ", ".join(arguments)
    if len(call) > 24:
        call = "".join(f"\n    {argument}," for argument in arguments) + "\n"
    return f"import odescope\n\nresult = odescope.analyze({call})\nprint(result)"
