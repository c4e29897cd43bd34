"""The bundled models: the case studies of Martínez and Villaverde (2020)."""

from __future__ import annotations

import re
from pathlib import Path

from ..models import Model, UsageError
from ..models.errors import suggest
from . import read

_FOLDER = Path(__file__).parents[1] / "models" / "examples"
_ALIASES = {
    "hiv": "hivknown",
    "ts": "tsknown",
    "toggle": "tsknown",
    "toggleswitch": "tsknown",
    "toggleswitchknown": "tsknown",
    "toggleswitchunknown": "tsunknown",
}


def example_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.txt"))


def example_path(name: str) -> Path | None:
    """Return the file of an example, whatever the case and the hyphens in its name, or None if there is none."""
    wanted = re.sub("[-_ ]", "", name.lower())
    found = {example.replace("-", ""): example for example in example_names()}.get(_ALIASES.get(wanted, wanted))
    return _FOLDER / f"{found}.txt" if found else None


def example(name: str) -> Model:
    """Return a bundled model: c2m, bolie, 2dof, hiv-known, hiv-unknown, ts-known, ts-unknown or jak-stat."""
    path = example_path(name)
    if path is None:
        remedy = suggest(name, example_names(), f"Choose from {', '.join(example_names())}")
        raise UsageError(f"there is no example named {name!r}", remedy)
    return read(path)
