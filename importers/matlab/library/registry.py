"""The table of library functions."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from ....models import UnsupportedError
from ..algebra import Algebra
from ..arrays import Array, Kind

if TYPE_CHECKING:
    from ..interpreter import Interpreter

F = TypeVar("F", bound=Callable[..., Any])


class Call(NamedTuple):
    """The first argument of every library function."""

    run: Interpreter
    algebra: Algebra
    name: str  # as the script called it
    wanted: int  # nargout

    def unsupported(self) -> UnsupportedError:
        return UnsupportedError(f"this form of '{self.name}' is not supported", "Use its basic form")

    def flags(self, arguments: Sequence[Array], known: str) -> tuple[list[Array], set[str]]:
        """Split off the texts that end the arguments. One that is not among the `known` words is refused."""
        values, flags = list(arguments), set()
        while values and values[-1].kind in (Kind.CHAR, Kind.STRING):
            flags.add(values.pop().text())
        if not flags <= set(known.split()):
            raise self.unsupported()
        return values, flags

    def count(self, number: Array, least: int = 0) -> int:
        """Return an argument that has to be a whole number, such as a dimension."""
        if number.kind > Kind.SYM or (value := self.run.plain(number).integer()) < least:
            raise self.unsupported()
        return value


_QUICK = frozenset({"numel", "length", "size", "isempty"})  # their cost does not grow with the array
FUNCTIONS: dict[str, Callable[[Interpreter, str, Sequence[Array]], Sequence[Array]]] = {}


def provides(names: str, numbers: int | None = 0) -> Callable[[F], F]:
    """Register a function under these MATLAB names. It returns an array, a sequence of them, or None.

    The first `numbers` arguments, or with None all, may not be texts: an option must never pass for its letters' codes.
    """

    def register(function: F) -> F:
        code = function.__code__
        least = code.co_argcount - 1 - len(function.__defaults__ or ())
        most = float("inf") if code.co_flags & inspect.CO_VARARGS else code.co_argcount - 1

        def checked(run: Interpreter, name: str, arguments: Sequence[Array]) -> Sequence[Array]:
            call = Call(run, run.algebra, name, run.wanted)
            if not least <= len(arguments) <= most or any(each.kind > Kind.SYM for each in arguments[:numbers]):
                raise call.unsupported()
            run.algebra.spend(8 + sum(len(argument.items) >> 1 for argument in arguments) * (name not in _QUICK))
            results = function(call, *arguments) or ()
            return [run.paid(result) for result in ((results,) if isinstance(results, Array) else results)]

        FUNCTIONS.update(dict.fromkeys(names.split(), checked))
        return function

    return register
