"""The verdicts, and the words that name them."""

from __future__ import annotations

import re
from enum import StrEnum

from .errors import UsageError, suggest


class Verdict(StrEnum):
    """What the outputs reveal about one unknown, locally and for generic values.

    Reports call an observable parameter identifiable, so `Verdict("identifiable")` and `== "identifiable"` work too.
    """

    OBSERVABLE = "observable"  # only finitely many nearby values fit
    UNOBSERVABLE = "unobservable"  # a continuum of values fits
    UNDETERMINED = "undetermined"  # neither was shown; the reason says why

    @classmethod
    def _missing_(cls, value: object) -> Verdict | None:
        return _VERDICTS.get(_plain(value)) if isinstance(value, str) else None

    def __eq__(self, other: object) -> bool:
        if type(other) is str:
            return _VERDICTS.get(_plain(other)) is self
        return str.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        same = self.__eq__(other)
        return same if same is NotImplemented else not same

    __hash__ = str.__hash__


class Uniqueness(StrEnum):
    """How many values of something observable fit the outputs, over the complex numbers. Values are stable."""

    GLOBAL = "global"  # one
    LOCAL = "local"  # several
    UNDETERMINED = "undetermined"  # neither was shown


_VERDICTS = {verdict.value: verdict for verdict in Verdict} | {
    "locally observable": Verdict.OBSERVABLE,
    **dict.fromkeys(("not observable", "non observable", "nonobservable"), Verdict.UNOBSERVABLE),
}
_EXTENTS = {
    **dict.fromkeys(("global", "globally observable"), Uniqueness.GLOBAL),
    **dict.fromkeys(("local", "only locally observable"), Uniqueness.LOCAL),
    "at least locally observable": Uniqueness.UNDETERMINED,
}


def _plain(words: str) -> str:
    return re.sub(r"[-_\s]+", " ", words.lower()).strip().replace("identifiable", "observable")


def verdict_named(words: str) -> Verdict | Uniqueness:
    """Return what a value of the JSON or the words of a report stand for."""
    if isinstance(words, Verdict | Uniqueness):
        return words
    if found := (_VERDICTS | _EXTENTS).get(_plain(str(words))):
        return found
    usual = ("identifiable", "unidentifiable", *Verdict, "global", "local")
    raise UsageError(
        f"{words!r} is not a verdict", suggest(str(words), map(str, usual), f"Use one of {', '.join(usual)}")
    )
