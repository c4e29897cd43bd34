"""The errors that a user can cause and mend."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path


class OdescopeError(ValueError):
    """Bad input. `cause` and `remedy` are sentences without their full stop."""

    def __init__(self, cause: str, remedy: str, path: Path | str | None = None, line: int | None = None) -> None:
        super().__init__(cause, remedy, path, line)  # keeps it picklable
        self.cause, self.remedy, self.path, self.line = cause, remedy, path, line

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.path, self.line) if part is not None)
        remedy = self.remedy if self.remedy.endswith("?") else f"{self.remedy}."
        return f"{place}: {self.cause}. {remedy}" if place else f"{self.cause}. {remedy}"


class ModelError(OdescopeError):
    """A model that cannot be read or is not valid. `subject` names the symbol at fault, if there is one."""

    subject: str | None = None

    def about(self, subject: str) -> ModelError:
        self.subject = subject
        return self

    def at(self, path: Path | str | None, line: int | None = None) -> ModelError:
        """Return this error, placed in a file unless it has a place already."""
        if self.path is None:
            self.path, self.line = path, self.line or line
        return self


class UnsupportedError(ModelError):
    """A valid file that uses a feature outside ordinary differential equations, such as a delay."""


class NotAffineError(ModelError):
    """ORC-DF was asked to analyse a model that is not affine in its inputs."""


class UsageError(OdescopeError):
    """An option that makes no sense, by itself or for this model."""


class ModelWarning(UserWarning):
    """Something in a file is probably a slip. The model keeps it among its `warnings`, and every report repeats it."""

    def __init__(self, message: str, path: Path | str | None = None, line: int | None = None) -> None:
        super().__init__(message, path, line)
        self.message, self.path, self.line = message, path, line

    def __str__(self) -> str:
        return f"{self.path}{f':{self.line}' * bool(self.line)}: {self.message}" if self.path else self.message


def suggest(name: str, candidates: Iterable[str], otherwise: str) -> str:
    """Return a remedy for a misspelt name: the nearest candidates, or `otherwise` if none is near."""
    from difflib import SequenceMatcher, get_close_matches

    folded: dict[str, list[str]] = {}
    for candidate in candidates:
        folded.setdefault(candidate.casefold(), []).append(candidate)
    keys = get_close_matches(name.casefold(), folded, n=3)
    likeness = {key: SequenceMatcher(None, key, name.casefold()).ratio() for key in keys}
    near = [match for key in keys if likeness[key] > likeness[keys[0]] - 0.25 for match in folded[key]]
    return f"Did you mean {' or '.join(map(repr, near[:3]))}?" if near else otherwise
