"""Which of the uploaded files is the model, and reading it without leaving their folder."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ... import importers
from ...importers.formats import PETAB, SUFFIXES
from ...importers.locate import Location, locate
from ...importers.source import watching
from ...models import Model, ModelError, OdescopeError, UsageError

_TRIED = 12  # files, in the search for one that is a model


@dataclass(frozen=True)
class Files:
    folder: str
    names: tuple[str, ...]
    digest: str  # of their content, so that what was read from them can be kept

    @contextmanager
    def alone(self) -> Iterator[None]:
        """Let the readers open these files and no others."""

        def confine(path: Path) -> None:
            if not Path(os.path.abspath(path)).is_relative_to(self.folder):
                cause = f"the model needs {path.name!r}, which is outside the files that were opened"
                raise ModelError(cause, "Open a folder that holds both, and refer to it by a relative path")

        with watching(confine):
            yield

    def shortened(self, text: object) -> str:
        """Return a path or a message without the folder, which the user has never seen."""
        return str(text).replace(self.folder + os.sep, "")

    def name_of(self, path: Path | str) -> str:
        return self.shortened(os.path.normpath(path)).replace(os.sep, "/")


@lru_cache(maxsize=2)
def read(files: Files, name: str) -> tuple[Location, dict[str, Model]]:
    if name not in files.names:
        raise UsageError(f"{name!r} is not among the files that were opened", "Open it again")
    location = locate(Path(files.folder, name))
    return location, importers.read_all(location.model)


def main_file(files: Files) -> str:
    """Return the likeliest file that can be read as a model, or else the likeliest."""
    if not files.names:
        raise UsageError("there is no model", "Type one, or open a file")
    ranked = sorted(files.names, key=_likelihood)
    if _likelihood(ranked[0])[0] == 0:  # a fault in a problem must be shown, not passed over for its SBML file
        return ranked[0]
    for name in ranked[:_TRIED] if len(ranked) > 1 else ():
        with suppress(OdescopeError):
            read(files, name)
            return name
    return ranked[0]


def _likelihood(name: str) -> tuple[int, int, str]:
    """A PEtab problem and an options file draw on other models; a script says more than the .mat file that it saves."""
    file = name.rpartition("/")[2].lower()
    signs = [
        file.endswith(PETAB.suffixes) and not file.startswith("environment."),
        file == "options.m",
        file.startswith("z_create_"),
        file.endswith(SUFFIXES) and not file.startswith(("readme", "licen")),
        True,
    ]
    return signs.index(True), name.count("/"), name


def files_behind(path: str) -> list[str]:
    """Return every file that is read for a model on disk, as far as its reading gets."""
    found: list[Path] = []
    with watching(found.append), suppress(OdescopeError):
        importers.read_all(locate(path).model)
    return list(dict.fromkeys(map(str, found)))
