"""Values as text, as scripts make it to build names."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from sympy import Expr, Rational

from ...models import ModelError, UnsupportedError
from ...models.notation import to_text
from .algebra import Algebra
from .arrays import Array, Kind, check_size, real, scalar

_CONVERSION = re.compile(r"(%%|%[-+ 0#]*[0-9]{0,3}(?:\.[0-9]{1,2})?[diufeEgGsc])")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "\\": "\\"}


class _Exact(str):
    """A symbolic number, which %s takes as a text and %d as a number."""


def shown(algebra: Algebra, item: Expr, kind: Kind) -> str:
    """Return one number or expression as `num2str` or `char` gives it."""
    item = algebra.expanded(item)
    if kind is Kind.SYM:
        algebra.spend(4 * algebra.size(item))
        return str(item.p) if item.is_Integer else to_text(item)
    value = _float(item)
    if not math.isfinite(value) or (item.is_Integer and abs(value) < 1e15):
        return _converted("%d", item)
    if abs(value) >= 1e11:  # releases differ in how many digits they give
        raise UnsupportedError("a number this large is turned into text without a format", "Use sprintf")
    return f"{value:.{max(math.floor(math.log10(abs(value) or 1)), 0) + 5}g}"  # four decimals, or five digits


def _float(item: Expr) -> float:
    return float(real(item))


def strings_of(algebra: Algebra, array: Array) -> Array:
    """Return string(array)."""
    if array.kind is Kind.LOGICAL:
        return array.map(lambda item: "true" if item else "false", Kind.STRING)
    if array.kind <= Kind.SYM:
        return array.map(lambda item: shown(algebra, item, array.kind), Kind.STRING)
    if array.kind is Kind.CHAR:
        return scalar(Kind.STRING, array.text())
    algebra.spend(len(array.items))
    return Array(Kind.STRING, *array.shape, array.texts() if array.items else ())


def unescaped(text: str) -> str:
    def meaning(escape: re.Match[str]) -> str:
        if escape[1] not in _ESCAPES:
            raise UnsupportedError(f"the escape '{escape[0]}' is not supported", "Write a backslash twice")
        return _ESCAPES[escape[1]]

    return re.sub(r"\\(.?)", meaning, text)


def formatted(algebra: Algebra, template: str, arguments: Sequence[Array]) -> str:
    """Return sprintf(template, arguments...), which repeats the template while arguments are left."""
    pieces = _CONVERSION.split(unescaped(template))
    if any("%" in literal for literal in pieces[::2]):
        raise UnsupportedError(f"the format {template[:80]!r} is not supported", "Use %d, %f, %g or %s")
    pending = [value for argument in arguments for value in _values(algebra, argument)][::-1]
    given, written, length = len(pending), [], 0
    while True:
        for at, piece in enumerate(pieces):
            if at % 2 and piece != "%%":
                if given and not pending:
                    break
                piece = _converted(piece, pending.pop()) if pending else ""
            written.append("%" if at % 2 and pieces[at] == "%%" else piece)
            algebra.spend(1)
            check_size(1, length := length + len(piece))
        if len(pending) in (0, given):
            return "".join(written)


def _values(algebra: Algebra, argument: Array) -> Sequence[str | Expr]:
    if argument.kind > Kind.STRING:
        raise ModelError(f"{argument} cannot be formatted", "Pass texts and numbers")
    algebra.spend(len(argument.items))
    if argument.kind is Kind.SYM and all(algebra.expanded(item).is_Rational for item in argument.items):
        return [_Exact(shown(algebra, item, Kind.SYM)) for item in argument.items]
    return (argument.items or [""]) if argument.kind <= Kind.DOUBLE else strings_of(algebra, argument).items


def _converted(conversion: str, value: str | Expr) -> str:
    letter, padded = conversion[-1], re.sub(r"(\.[0-9]+)?.$", "s", conversion)
    if isinstance(value, _Exact) and letter not in "sc":
        value = Rational(value)
    if isinstance(value, str):
        if letter != "s" and len(value) > (letter == "c"):
            raise UnsupportedError(f"a text or symbol is given for the format {conversion}", "Use %s, or double")
        return (conversion if letter == "s" else padded) % value
    if not math.isfinite(number := _float(value)):
        return padded % {"inf": "Inf", "-inf": "-Inf", "nan": "NaN"}[str(number)]
    if letter in "feEgG":
        return conversion % number
    if not value.is_Integer or (letter in "sc" and not 0 <= value.p < 0xD800) or (letter == "u" and value.p < 0):
        if len(conversion) > 2:
            raise UnsupportedError(f"the format {conversion} does not suit its number", "Use %g")
        return f"{number:e}"
    return padded % chr(value.p) if letter in "sc" else conversion % value.p
