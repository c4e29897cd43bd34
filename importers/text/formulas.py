"""The formulas of a text model, in which its own functions, such as `sat(z) = z/(K + z)`, are written out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial

from sympy import Expr

from ...models import ModelError, limits
from ...models.expressions import walk
from ..expressions import END, Dialect, Parser, Tokens, shown
from .equations import Equation
from .names import NameTable

_CALL = 20  # what a call costs beside its tokens, in terms


class TextFormulas:
    def __init__(self, names: NameTable, functions: Iterable[Equation], dialect: Dialect) -> None:
        self.names, self._dialect = names, dialect
        self._functions = {function.name: partial(self._call, function) for function in functions}
        self.unused_functions = set(self._functions)
        self._running: list[str] = []
        self._extent: dict[Expr, tuple[int, int]] = {}  # the size of an expression written out in full, and its depth
        self._measured: set[Expr] = set()
        self._terms = 0
        self.next = self._parser({}).expression  # reads as far as one expression goes

    def whole(self, tokens: Tokens, *, start: bool = False) -> Expr:
        """Read the rest of the tokens as one expression."""
        expression = self.next(tokens, start=start)
        tokens.expect(END)
        return expression

    def _parser(self, bound: Mapping[str, Expr]) -> Parser:
        names = self.names

        def resolve(name: str) -> Expr:
            return bound[name] if name in bound else names.resolve(name)

        def signal(name: str) -> Expr:
            return bound[name] if name in bound else names.signal(name)

        return Parser(resolve, signal, names.varying, names.time, self._dialect, self._functions)

    def _call(self, function: Equation, values: list[Expr]) -> Expr:
        name, arguments = shown(function.name), function.arguments
        if len(set(arguments)) < len(arguments):
            raise ModelError(f"two arguments of {name} have one name", "Rename one of them", line=function.line)
        if len(values) != len(arguments):
            cause = f"{name} takes {len(arguments)} argument{'s' * (len(arguments) > 1)}, not {len(values)}"
            raise ModelError(cause, f"Write {function.name}({', '.join(arguments)}), as in line {function.line}")
        if function.name in self._running:
            raise ModelError(f"the function {name} calls itself", "Write it out", line=function.line)
        self.unused_functions.discard(function.name)
        self._running.append(function.name)
        body = Tokens(function.right.items[:-1], function.right.lines)
        body.position = function.right.position
        value = self._parser(dict(zip(arguments, values, strict=True))).expression(body)
        body.expect(END)
        self._running.pop()
        self._count(value, _CALL + len(body.items))
        return value

    def _count(self, value: Expr, work: int) -> None:
        """Refuse calls that expand beyond all bounds, as f(f(f(...))) can."""
        for node in walk([value], self._measured):
            sizes, depths = zip((1, 0), *(self._extent[argument] for argument in node.args), strict=True)
            self._extent[node] = sum(sizes), max(depths) + 1
        size, depth = self._extent[value]
        self._terms += size + work
        if self._terms > limits.EXPANDED_TERMS or depth > limits.NESTING:
            cause = f"the functions expand to more than {limits.EXPANDED_TERMS} terms or {limits.NESTING} levels"
            raise ModelError(cause, "Give the results of calls names of their own, in definitions")
