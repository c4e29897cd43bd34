"""The one rule for names that a format cannot hold, and the way that writers tell of what they had to change."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Mapping

_RULE = "Greek letters are spelt out, other signs become _, and a name that is reserved or taken gets a suffix"


def rename(
    names: Iterable[str], reserved: Collection[str] = (), *, longest: int | None = None, letter_first: bool = False
) -> dict[str, str]:
    """Return a new name for each of `names` that is reserved, too long or not an ASCII identifier.

    Greek letters are spelt out, accents are dropped and other signs become `_`. A name that may not begin as it
    does gets `x` in front. One that is then reserved or taken gets `_`, or else `_2`, `_3` and so on.
    """
    legal = {name: _legal(name, letter_first)[:longest] for name in names}
    kept = {name for name, new in legal.items() if new == name and name not in reserved}
    taken, changed = {*kept, *reserved}, {}
    for name, stem in legal.items():
        if name not in kept:
            changed[name] = _unused(stem, taken, longest)
            taken.add(changed[name])
    return changed


def renaming_note(changed: Mapping[str, str], target: str) -> str:
    """Return the sentence that says what `rename` did for a target such as "MATLAB"."""
    pairs = ", ".join(f"{old!r} to {new}" for old, new in changed.items())
    return f"Names that {target} cannot hold were changed ({_RULE}): {pairs}."


def announce(note: str) -> str:
    """Warn that a conversion changed or left out something, and return the note, for a comment in the output."""
    warnings.warn(note, stacklevel=2)
    return note


def _legal(name: str, letter_first: bool) -> str:
    spelt = name if name.isascii() else "".join(map(_spelt, unicodedata.normalize("NFKD", name)))
    word = re.sub(r"[^A-Za-z0-9_]", "_", spelt)
    return word if word[:1].isalpha() or (word[:1] == "_" and not letter_first) else f"x{word}"


def _spelt(character: str) -> str:
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)", unicodedata.name(character, "")):
        word = greek[2].lower().replace("lamda", "lambda")
        return word if greek[1] == "SMALL" else word.capitalize()
    return "" if unicodedata.combining(character) else character


def _unused(stem: str, taken: Collection[str], longest: int | None) -> str:
    name, count = stem, 0
    while name in taken:
        count += 1
        suffix = "_" if count == 1 else f"_{count}"
        name = stem[: longest and longest - len(suffix)] + suffix
    return name
