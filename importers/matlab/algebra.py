"""Arithmetic on single expressions, within limits on work, depth and size."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce

from sympy import Add, Expr, Mul, Pow, S, Symbol

from ...models import ModelError, limits
from ...models.expressions import SMOOTH, check_node, walk
from .. import expressions

SYMBOLIC_STEPS = 25  # what a call of SymPy costs, against one step of the interpreter
FUNCTION_STEPS = 400  # and what it costs when SymPy examines the arguments, as for exp or a root


class Algebra:
    """Builds the expressions of one file, and counts the work.

    A script's helper variable, such as `flux = k*x`, is held as a stand-in symbol, so that it can become a named
    definition of the model. `expanded` writes stand-ins out for whatever must see through them.
    """

    def __init__(self) -> None:
        self.steps = 0
        self.helpers: dict[Expr, tuple[str, Expr]] = {}  # name and value by stand-in, oldest first
        self._measures: dict[Expr, tuple[int, int]] = {}  # depth, and size written out
        self._measured: set[Expr] = set()
        self._expanded: dict[Expr, Expr] = {}

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > limits.SCRIPT_STEPS:
            raise ModelError(f"reading takes more than {limits.SCRIPT_STEPS} steps", "Look for a loop that never ends")

    def symbol(self, name: str) -> Symbol:
        self.spend(SYMBOLIC_STEPS)
        if not name.isidentifier():
            raise ModelError(f"{name[:80]!r} is not a name for a symbol", "Use letters, digits and underscores")
        return Symbol(name)

    def add(self, terms: Sequence[Expr]) -> Expr:
        return self._combine(terms, Add, operator.add, S.Zero)

    def multiply(self, factors: Sequence[Expr]) -> Expr:
        return self._combine(factors, Mul, operator.mul, S.One)

    def negate(self, term: Expr) -> Expr:
        return -term if term.is_Rational else self.multiply((S.NegativeOne, term))

    def invert(self, factor: Expr) -> Expr:
        return self.power(factor, S.NegativeOne)

    def power(self, base: Expr, exponent: Expr) -> Expr:
        if base is S.Zero and exponent.is_Rational and exponent.p < 0:
            raise ModelError("there is a division by zero", "Correct the expression")
        if exponent in (S.One, S.NegativeOne):
            return self.apply(Pow, base, exponent)
        self.spend(0 if exponent.is_Integer else FUNCTION_STEPS)
        return self.apply(expressions.raised, _finite(base), _finite(exponent))

    def function(self, name: str, *arguments: Expr) -> Expr:
        """Apply an elementary function, with the guards that the text format has."""
        self.spend(FUNCTION_STEPS)
        return self.apply(lambda *values: expressions.call(name, values), *map(_finite, arguments))

    def apply(self, function: Callable[..., Expr], *arguments: Expr) -> Expr:
        self.spend(SYMBOLIC_STEPS + sum(1 + 4 * len(argument.args) for argument in arguments))
        return self.checked(function(*arguments))

    def _combine(self, parts: Sequence[Expr], kind: type, step: Callable[[Expr, Expr], Expr], unit: Expr) -> Expr:
        numbers = [part for part in parts if part.is_Rational]
        self.spend(len(numbers))
        folded = reduce(lambda so_far, part: _small(step(so_far, part)), numbers) if numbers else unit
        rest = [part for part in parts if not part.is_Rational] + ([] if folded is unit else [folded])
        return self.apply(kind, *rest) if len(rest) > 1 else rest[0] if rest else unit

    def checked(self, expression: Expr) -> Expr:
        """Return the expression, unless it is so deep or large that SymPy could not work on it."""
        for node in walk([expression], self._measured):
            parts = [self._measures[argument] for argument in _small(node).args]
            depth, size = 1 + max((depth for depth, _ in parts), default=0), 1 + sum(size for _, size in parts)
            if depth > limits.NESTING:
                raise ModelError(f"an expression is nested more than {limits.NESTING} deep", "Simplify it")
            if size > limits.SCRIPT_ELEMENTS:
                raise ModelError(f"an expression has more than {limits.SCRIPT_ELEMENTS} parts", "Simplify it")
            self._measures[node] = depth, size
            self.spend(2 * SYMBOLIC_STEPS + (size >> 7))
        return expression

    def size(self, expression: Expr) -> int:
        return self._measures[self.checked(expression)][1]

    def nodes(self, roots: Sequence[Expr]) -> list[Expr]:
        found = list(walk(roots))
        self.spend(len(roots) + len(found))
        return found

    def stand_in(self, name: str, value: Expr) -> Symbol:
        symbol = Symbol(f"{name}#{len(self.helpers)}")
        self.helpers[symbol] = name, value
        return symbol

    def settle(self, meanings: Mapping[Expr, Expr]) -> None:
        """Make these symbols stand for other atoms from now on, in everything that was built from them."""
        self.helpers |= {symbol: (symbol.name, meaning) for symbol, meaning in meanings.items()}
        self._expanded.clear()

    def expanded(self, expression: Expr) -> Expr:
        if expression.is_Rational or not self.helpers:
            return expression
        return self.rebuilt(expression, self._expanded, self.helpers)

    def rebuilt(self, root: Expr, done: dict[Expr, Expr], opened: Mapping[Expr, tuple[str, Expr]]) -> Expr:
        """Replace what is in `done`, and the `opened` stand-ins by their values. `done` keeps the work."""
        stack = [root]
        while stack:
            node = stack.pop()
            if node in done:
                continue
            parts = (opened[node][1],) if node in opened else node.args
            self.spend(1 + len(parts))
            if missing := [part for part in parts if part not in done]:
                stack += [node, *missing]
            elif node in opened:
                done[node] = done[parts[0]]
            else:
                done[node] = self._with_arguments(node, tuple(done[part] for part in parts))
        return done[root]

    def _with_arguments(self, node: Expr, arguments: tuple[Expr, ...]) -> Expr:
        if arguments == node.args:
            return node
        if node.is_Add or node.is_Mul:
            return self.add(arguments) if node.is_Add else self.multiply(arguments)
        if type(node) is SMOOTH.get(type(node).__name__):
            return self.function(type(node).__name__, *arguments)
        return self.power(*arguments) if node.is_Pow else self.apply(node.func, *arguments)

    def determinant(self, rows: Sequence[Sequence[Expr]]) -> Expr:
        """Expand by minors, which needs no pivot and so no test of whether an expression is zero."""
        minors = {0: S.One}  # of the rows so far, by the set of their columns as bits
        for entries in rows:
            terms: dict[int, list[Expr]] = {}
            for used, minor in minors.items():
                self.spend(len(entries))
                for column, entry in enumerate(entries):
                    if entry is not S.Zero and not used >> column & 1:
                        sign = S.NegativeOne if (used >> column).bit_count() % 2 else S.One
                        terms.setdefault(used | 1 << column, []).append(self.multiply((sign, entry, minor)))
            minors = {used: self.add(parts) for used, parts in terms.items()}
        return next(iter(minors.values()), S.Zero)


def _finite(node: Expr) -> Expr:
    """Refuse Inf and NaN, which may be stored, added and compared but are no argument of a function."""
    for term in Add.make_args(node):
        if not (coefficient := term.as_coeff_Mul()[0]).is_Rational:
            check_node(coefficient)
    return node


def _small(node: Expr) -> Expr:
    if node.is_Rational or node.is_Pow:
        check_node(node)
    return node
