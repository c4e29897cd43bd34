"""The text format, and the scripts that hold its equations: see docs/text-format.md."""

from __future__ import annotations

import re
from pathlib import Path

from ...models import Model, ModelError, limits
from ...models.reasons import listed
from ..source import decode
from .reader import read_statements
from .statements import keyword_of, split


def read_text_file(path: Path, data: bytes) -> dict[str, Model]:
    return parse_models(decode(data, path), path.stem)


def parse_models(text: str, name: str) -> dict[str, Model]:
    """Return every model of a text by its name. `name` is that of an only one, unless the text gives another."""
    lines = text.encode(errors="replace").decode().splitlines()  # half a surrogate pair is no character
    if len(lines) > limits.TEXT_LINES:
        raise ModelError(f"there are more than {limits.TEXT_LINES} lines", "Check that it is a model")
    models = _in_a_script(lines, name)
    if len(models) > 1:
        return models
    [model] = models.values() or [read_statements(split(enumerate(lines, 1)), name)]
    return {model.name: model}


def _in_a_script(lines: list[str], name: str) -> dict[str, Model]:
    if any("@ODEmodel" in line or "@DDSmodel" in line for line in lines):
        from .julia import julia_models

        if models := julia_models(lines, name):
            return models
    bracketed = (line for line in lines if "[" in line or "{" in line)
    if any(re.match(r'[^#"]*[\[{]', line) and not keyword_of(line) for line in bracketed):
        from .maple import maple_models

        return maple_models(lines, name)
    return {}


def parse_model(text: str, name: str = "model", path: Path | str | None = None) -> Model:
    """Return the one model that a text describes. `path` is for errors."""
    try:
        models = parse_models(text, name)
        if len(models) > 1:
            remedy = "Keep one of them, or save the script as a file and select one"
            raise ModelError(f"the script holds {len(models)} models ({listed(models)})", remedy)
    except ModelError as error:
        raise error.at(path or "<text>") from None
    return next(iter(models.values()))
