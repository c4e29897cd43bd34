"""What callers pass, and how a message names an option: as an argument, a flag or a control of the page."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar
from typing import Any, NamedTuple

import sympy
from sympy.core.function import AppliedUndef, UndefinedFunction

from .errors import ModelError

QUOTED = r'"(?:[^"\\\n]|\\.)*"'  # a name that is no identifier, in an option or in the text format
FLAGS = {plural: plural[:-1] for plural in ("inputs", "unknown_inputs", "starts", "functions", "latex_names")}
FLAGS["globally"] = "global"  # by keyword, where the flag is another word


class Interface(NamedTuple):
    """How the user gives options, and so how a message must name them."""

    option: Callable[[str, object], str]  # from a keyword of odescope.analyze, and a value or None
    lister: str  # what lists a model's names


def _argument(keyword: str, value: object) -> str:
    return keyword if value is None else f"{keyword}={value!r}"


def _flag(keyword: str, value: object) -> str:
    flag = "--" + FLAGS.get(keyword, keyword).replace("_", "-")
    return flag if value is None or value is True else f"{flag} {value}"


PYTHON, COMMAND_LINE = Interface(_argument, "model.names"), Interface(_flag, "odescope show")
interface: ContextVar[Interface] = ContextVar("interface", default=PYTHON)


def option(keyword: str, value: object = None) -> str:
    """Return `measure` or `measure='x'`; on the command line, `--measure` or `--measure x`."""
    return interface.get().option(keyword, value)


def with_options(text: str) -> str:
    """Return a fixed text in which each `<keyword>` names its option."""
    return re.sub(r"<(\w+)>", lambda match: option(match[1]), text)


def unquote(token: str) -> str:
    """Return the name or text that a token stands for."""
    try:
        return str(json.loads(token, strict=False)).encode().decode() if token.startswith('"') else token
    except ValueError:
        raise ModelError(f"{token[:60]!r} has a wrong escape", r'Inside quotes, write \\ for \ and \" for "') from None


def name_of(symbol: Any) -> str:
    """Return the name that a string, a symbol, x[1], x(t) or the first derivative of x(t) gives."""
    if isinstance(symbol, str):
        return symbol
    if isinstance(symbol, sympy.Derivative):
        if symbol.derivative_count != 1:
            raise ModelError(f"{symbol} is a higher derivative", "Give each lower derivative a state of its own")
        symbol = symbol.expr
    if isinstance(symbol, sympy.Dummy):
        raise ModelError(f"the dummy symbol {symbol} has no name of its own", "Use sympy.Symbol")
    if isinstance(symbol, sympy.Symbol | AppliedUndef | sympy.Indexed | UndefinedFunction):
        return str(symbol.name)
    raise ModelError(f"{symbol!r} is not a name", "Give a string, a symbol or a function such as x(t)")


def several(values: Any) -> list[Any]:
    """Return the items of a collection or a SymPy matrix, or else the one value given."""
    is_collection = isinstance(values, Iterable) and not isinstance(values, str | bytes | sympy.Basic)
    is_matrix = getattr(values, "is_Matrix", False) and isinstance(values, sympy.MatrixBase)  # loaded only if need be
    return list(values) if is_collection or is_matrix else [values] * (values is not None)


def pairs(values: Any) -> list[tuple[str | None, Any]]:
    """Return the names and values of a mapping or of equations Eq(y, ...), and any other item without a name."""
    if isinstance(values, Mapping):
        return [(name_of(key), value) for key, value in values.items()]
    return [(name_of(item.lhs), item.rhs) if _assigns(item) else (None, item) for item in several(values)]


def _assigns(item: Any) -> bool:
    return isinstance(item, sympy.Eq) and isinstance(item.lhs, sympy.Symbol | AppliedUndef)
