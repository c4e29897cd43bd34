"""What the left side of an equation says."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum, auto

from ..expressions import Tokens, is_name, is_number
from .refusals import discrete_time, not_an_equation
from .statements import Statement, separated


class Defines(Enum):
    RATE = auto()  # x' = ...
    START = auto()  # x(0) = ...
    VALUE = auto()  # v = ...
    FUNCTION = auto()  # f(a, b) = ...


@dataclass(frozen=True)
class Equation:
    defines: Defines
    name: str
    line: int | None
    right: Tokens
    arguments: tuple[str, ...] = ()
    of_time: bool = False  # written as y(t)


def equations(statements: Iterable[Statement], time: str) -> Iterator[Equation]:
    """Yield the equations of some statements, which commas or semicolons separate."""
    for tokens in (part for statement in statements for part in separated(statement.tokens())):
        line, arguments = tokens.line, _arguments(tokens, time)
        defines, name = (Defines.FUNCTION, arguments[0]) if arguments else _left_side(tokens, time)
        of_time = tokens.peek(-1) == ")"
        if not _equals(tokens):
            raise not_an_equation(tokens)
        if defines in (Defines.VALUE, Defines.FUNCTION) and _steps_back(tokens):
            raise discrete_time(line)
        yield Equation(defines, name, line, tokens, arguments[1:], of_time)


def _equals(tokens: Tokens) -> bool:
    return tokens.accept("=") or tokens.accept(":=") or tokens.accept("<", "-")


def _steps_back(tokens: Tokens) -> bool:
    """Whether x(n) is given by x(n - 1)."""
    earlier, items = [*tokens.items[:3], "-", "1", ")"], tokens.items
    return items[1] == "(" and any(items[i : i + 6] == earlier for i in range(4, len(items)) if items[i] == items[0])


def _arguments(tokens: Tokens, time: str) -> tuple[str, ...]:
    """Move past `f(a, b)` if that is the whole left side, and return f and its arguments."""
    if tokens.peek(1) != "(" or ")" not in tokens.items or tokens.peek() == "diff":
        return ()
    end = tokens.items.index(")")
    names = tokens.items[0:end:2]
    if not all(map(is_name, names)) or set(tokens.items[3:end:2]) - {","} or end % 2 == 0 or end < 3:
        return ()
    if names[1:] in ([time], ["t"]) or tokens.peek(end + 1) not in ("=", ":=", "<"):
        return ()
    found = []
    while tokens.position <= end:
        found.append(tokens.name())
        tokens.position += 1
    return tuple(found)


def _left_side(tokens: Tokens, time: str) -> tuple[Defines, str]:
    if name := _differentiated(tokens, time):
        return Defines.RATE, name
    if not is_name(written := tokens.peek()):
        raise not_an_equation(tokens)
    name = tokens.name()
    if tokens.peek() == "(" and is_number(tokens.peek(1)) and tokens.peek(2) == ")":
        if float(tokens.peek(1)) != 0:
            raise not_an_equation(tokens)
        tokens.position += 3
        return Defines.START, name
    of_time(tokens, time)
    if tokens.accept("'"):
        of_time(tokens, time)
        return Defines.RATE, name
    if written[0] == "d" and len(written) > 1 and _by_time(tokens, time):
        of_time(tokens, time)
        return Defines.RATE, name[1:]
    letters = unicodedata.normalize("NFD", written)
    if letters[1:2] == "\u0307" and written[0] != '"':  # Newton's dot
        return Defines.RATE, unicodedata.normalize("NFC", letters[0] + letters[2:])
    return Defines.VALUE, name


def _differentiated(tokens: Tokens, time: str) -> str | None:
    """Move past d/dt x, d(x)/dt, diff(x(t), t), D(x)(t) or one of their like with ∂, and return x."""
    start, operator = tokens.position, tokens.peek()
    tokens.position += 1
    if operator in ("d", "∂") and _by_time(tokens, time):
        return _operand(tokens, time)
    if operator == "∂" and tokens.peek() in ("t", "_t", "ₜ") and tokens.peek(1) != "/":
        tokens.position += 1
        return _operand(tokens, time)
    if operator == "D" and tokens.peek() == "(" and tokens.items[start + 3 : start + 7] == [")", "(", time, ")"]:
        name = _operand(tokens, time)
        of_time(tokens, time)
        return name
    if operator in ("d", "∂", "diff") and is_name(tokens.peek(tokens.peek() == "(")) and not of_time(tokens, time):
        name = _operand(tokens, time)
        if operator != "diff" and not _by_time(tokens, time):
            raise not_an_equation(tokens)
        return name
    tokens.position = start
    return None


def of_time(tokens: Tokens, time: str) -> bool:
    return tokens.peek() == "(" and (tokens.accept("(", time, ")") or tokens.accept("(", "t", ")"))


def _by_time(tokens: Tokens, time: str) -> bool:
    ways = (words for name in ("t", time) for words in ([f"d{name}"], ["d", name], ["∂", name]))
    return any(tokens.accept("/", *words) for words in ways)


def _operand(tokens: Tokens, time: str) -> str:
    bracketed = tokens.accept("(")
    name = tokens.name()
    of_time(tokens, time)
    if bracketed:
        _ = tokens.accept(",", time) or tokens.accept(",", "t")
        tokens.expect(")")
    return name
