"""From the files, folders and patterns that a user names to the model files that they stand for."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Iterator
from pathlib import Path

from ...importers.examples import example_path
from ...importers.formats import PETAB, SUFFIXES, is_model_file
from ...importers.source import read_text
from ...models import ModelError, UsageError
from .journal import SUFFIX

_PROSE = re.compile(r"(readme|licen[cs]e|copying|changelog)\.txt", re.IGNORECASE)
_RESULT = re.compile(rb'"format":\s*"odescope-(result|batch)"')


def sources(name: str, base: Path = Path()) -> dict[str, Path]:
    """Return the files that a name stands for, in order, each under the name to show for it."""
    if not os.path.lexists(base / name) and (example := example_path(name)):
        return {example.stem: example}
    return {file.as_posix(): base / file for file in _model_files(name, base)}


def _model_files(name: str, base: Path) -> list[Path]:
    name = os.path.expanduser(name)
    if os.path.lexists(base / name) and not (base / name).is_dir():
        return [Path(name)]
    exact = (base / name).is_dir()
    matches = [name] if exact else sorted(glob.glob(name, root_dir=base, recursive=True))
    found = [file for match in map(Path, matches) for file in _expanded(match, base)]
    if not found:
        cause = "no model file is in this folder" if exact else "there is no such file, folder or bundled example"
        remedy = f"Models end in {' '.join(SUFFIXES)}" if exact else "Check its name and place"
        raise UsageError(cause, remedy, base / name)
    return found


def _expanded(match: Path, base: Path) -> Iterator[Path]:
    if any(part.endswith(SUFFIX) for part in match.parts):
        return
    if not (base / match).is_dir():
        yield from [match] * (not _is_result(base / match))
        return
    for folder, folders, names in os.walk(base / match):
        folders[:] = sorted(name for name in folders if not name.startswith(".") and not name.endswith(SUFFIX))
        yield from (match / file.relative_to(base / match) for file in _models_among(Path(folder), names))


def _models_among(folder: Path, names: list[str]) -> list[Path]:
    """Leave out what is plainly no model, and the SBML file of a PEtab problem, which is analysed as part of that."""
    names = [name for name in sorted(names) if not name.startswith(".") and not _PROSE.fullmatch(name)]
    files = [folder / name for name in names if (folder / name).is_file() and is_model_file(folder / name)]
    problems = " ".join(_text(file) for file in files if file.suffix.lower() in PETAB.suffixes)
    parts = set(re.split(r"""[\s'",\[\]{}/]+""", problems))
    return [
        file
        for file in files
        if (file.suffix.lower() in PETAB.suffixes or file.name not in parts) and not _is_result(file)
    ]


def _text(file: Path) -> str:
    try:
        return read_text(file)
    except ModelError:  # its own row will say so
        return ""


def _is_result(file: Path) -> bool:
    """Tell whether a file is what an earlier batch or analysis wrote."""
    if os.path.isdir(f"{file}{SUFFIX}"):
        return True
    if file.suffix.lower() != ".json":
        return False
    try:
        with file.open("rb") as stream:
            return bool(_RESULT.search(stream.read(100)))
    except OSError:
        return False
