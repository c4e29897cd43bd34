"""Files to models. formats.py tells which reader a file needs."""

from __future__ import annotations

import os
import warnings
from pathlib import Path

from ..models import Model, ModelError, ModelWarning, UsageError
from ..models.arguments import option
from ..models.errors import suggest
from .formats import format_of
from .source import read_bytes, with_encodings_told


def read(path: str | os.PathLike[str], select: str | None = None) -> Model:
    """Return the model in a file. `select` names one, where the file holds several."""
    return warned(choose(read_all(path), select, path), path)


def warned(model: Model, path: str | os.PathLike[str] | None = None) -> Model:
    """Issue a model's warnings, and return it."""
    for doubt in model.warnings:
        warnings.warn(ModelWarning(doubt.message, Path(path) if path else None, doubt.line), stacklevel=4)
    return model


def choose(models: dict[str, Model], select: str | None, path: str | os.PathLike[str]) -> Model:
    """Return the selected one of a file's models, or its only one."""
    listed = f"Choose one with {option('select')}: {', '.join(models)}"
    if select is None:
        if len(models) > 1:
            raise UsageError(f"the file holds {len(models)} models", listed, Path(path))
        return next(iter(models.values()))
    for name in (select, select.removesuffix(".mat")):
        if name in models:
            return models[name]
    raise UsageError(f"the file has no model named {select!r}", suggest(select, models, listed), Path(path))


def read_all(path: str | os.PathLike[str]) -> dict[str, Model]:
    """Return every model in a file, by name."""
    path = Path(path)
    data = read_bytes(path)
    try:
        return with_encodings_told(path, lambda: format_of(path, data).read(path, data))
    except ModelError as error:
        from .foreign import name_foreign

        raise name_foreign(path, data) or error.at(path) from None
    except RecursionError:
        raise ModelError("the file is nested too deeply", "Split long expressions into definitions", path) from None
