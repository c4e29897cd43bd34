"""A straight-line program with shared subexpressions. A node is an index, and follows its operands."""

from __future__ import annotations

from collections.abc import Container, Hashable, Iterable, Mapping
from fractions import Fraction
from itertools import repeat
from typing import Any

from flint import fmpz

from .field import Number

UNIT, VARIABLE, SUM, PRODUCT, INVERSE, EXP, LOG = range(7)
ONE, ZERO, IMAGINARY, PI = range(4)  # the first nodes of every tape

_CONSTANT_BITS = 200_000
_PLAIN = 2**29  # whole numbers below this need no closer look


class Tape:
    """Nodes are interned, constants are folded exactly, and numeric factors are kept in sums, never in products.

    `operands[node]` are the nodes that it uses; a sum also has `weights[node]`, and a constant is a sum over ONE.
    1/0 and log(0) are ordinary nodes, which fail when they are evaluated.
    """

    def __init__(self) -> None:
        self.kinds: list[int] = []
        self.operands: list[tuple[int, ...]] = []
        self.weights: list[Any] = []  # for a variable, its key
        self.varies: list[bool] = []  # with time
        self.bases: dict[int, int] = {}  # for an exponential that is a power, the base at whose zero it vanishes
        self._nodes: dict[Hashable, int] = {}
        self._intern(UNIT, ())
        self._intern(SUM, (), ())
        self.variable(("number", "i"))
        self.variable(("number", "pi"))

    def __len__(self) -> int:
        return len(self.kinds)

    def _intern(self, kind: int, operands: tuple[int, ...], weights: Hashable = None, varies: bool = False) -> int:
        new = len(self.kinds)
        node = self._nodes.setdefault((kind, operands, weights), new)
        if node == new:
            self.kinds.append(kind)
            self.operands.append(operands)
            self.weights.append(weights)
            for operand in operands:
                varies = varies or self.varies[operand]
            self.varies.append(varies)
        return node

    def variable(self, key: Hashable, varies: bool = False) -> int:
        return self._intern(VARIABLE, (), key, varies)

    def constant(self, value: Number) -> int:
        return self.scaled(ONE, value)

    def number(self, node: int) -> Number | None:
        """Return the node's value if it is a rational number."""
        weight, rest = self.split(node)
        return weight if rest == ONE else None

    def split(self, node: int) -> tuple[Number, int]:
        """Return (c, n) with node = c * n."""
        if self.kinds[node] != SUM or len(self.operands[node]) > 1:
            return 1, node
        return (0, ONE) if node == ZERO else (self.weights[node][0], self.operands[node][0])

    def scaled(self, node: int, factor: Number) -> int:
        if factor == 1:
            return node
        if self.kinds[node] == SUM:
            weight, node = self.split(node)
            factor *= weight
        return node if factor == 1 else self._intern(SUM, (node,), (_tidy(factor),)) if factor else ZERO

    def sum(self, terms: Iterable[tuple[int, Number]], flatten: bool = False) -> int:
        """Return the sum of weight * node. Inner sums stay shared unless `flatten` asks to merge their terms."""
        total: dict[int, Number] = {}
        for node, weight in terms:
            if self.kinds[node] != SUM or not (flatten or len(self.operands[node]) < 2):
                total[node] = total[node] + weight if node in total else weight
                continue
            for inner, factor in zip(self.operands[node], self.weights[node], strict=True):
                total[inner] = total.get(inner, 0) + weight * factor
        nodes = sorted(filter(total.__getitem__, total))
        if len(nodes) == 1:
            return self.scaled(nodes[0], total[nodes[0]])
        return self._intern(SUM, tuple(nodes), tuple(map(_tidy, map(total.__getitem__, nodes))))

    def add(self, *nodes: int) -> int:
        return self.sum(zip(nodes, repeat(1)))

    def subtract(self, first: int, second: int) -> int:
        return self.sum([(first, 1), (second, -1)])

    def times(self, first: int, second: int) -> int:
        weight: Number = 1
        if self.kinds[first] == SUM or self.kinds[second] == SUM:
            (weight, first), (other, second) = self.split(first), self.split(second)
            if not (weight := weight * other):
                return ZERO
        if first > second:
            first, second = second, first
        node = second if first == ONE else self._intern(PRODUCT, (first, second))
        return node if weight == 1 else self.scaled(node, weight)

    def product(self, nodes: Iterable[int]) -> int:
        """Multiply the constant factors and the varying ones apart, so that series are multiplied least often."""
        parts = [ONE, ONE]
        weight: Number = 1
        for node in nodes:
            if self.kinds[node] == SUM:
                factor, node = self.split(node)
                weight = _tidy(weight * factor)
            varies = self.varies[node]
            parts[varies] = node if parts[varies] == ONE else self.times(parts[varies], node)
        return self.scaled(self.times(*parts), weight)

    def inverse(self, node: int) -> int:
        weight, rest = self.split(node)
        if not weight:
            return self._intern(INVERSE, (ZERO,))
        if self.kinds[rest] == INVERSE and self.operands[rest] != (ZERO,):
            rest = self.operands[rest][0]
        elif rest != ONE:
            rest = self._intern(INVERSE, (rest,))
        return rest if weight == 1 else self.scaled(rest, 1 / Fraction(weight))

    def divide(self, first: int, second: int) -> int:
        return self.times(first, self.inverse(second))

    def power(self, base: int, exponent: int) -> int:
        number = self.number(exponent)
        if isinstance(number, int):
            result, base, number = ONE, self.inverse(base) if number < 0 else base, abs(number)
            for bit in f"{number:b}":
                result = self.times(result, result)
                result = self.times(result, base) if bit == "1" else result
            return result
        vanishes = number is None or number > 0  # symbols are positive
        if base == ZERO and vanishes and self.split(exponent)[0] > 0:
            return ZERO
        result = self.exp(self.times(exponent, self.log(base)))
        if vanishes and self.kinds[result] == EXP:
            self.bases[result] = base
        return result

    def exp(self, node: int) -> int:
        if self.kinds[node] == LOG and self.operands[node] != (ZERO,):
            return self.operands[node][0]
        return ONE if node == ZERO else self._intern(EXP, (node,))

    def log(self, node: int) -> int:
        """Return the logarithm as a sum over the node's visible factors, all taken as positive."""
        if node == ZERO:
            return self._intern(LOG, (ZERO,))
        terms: list[tuple[int, Number]] = []
        pending = {node: 1}
        while pending:
            times = pending.pop(factor := max(pending))
            weight, rest = self.split(factor)
            if weight != 1:
                terms += [(part, times * count) for part, count in self._log_of_number(weight)]
            if (kind := self.kinds[rest]) == PRODUCT or (kind == INVERSE and self.operands[rest] != (ZERO,)):
                for operand in self.operands[rest]:
                    pending[operand] = pending.get(operand, 0) + (times if kind == PRODUCT else -times)
            elif rest != ONE:
                terms.append((self.operands[rest][0] if kind == EXP else self._intern(LOG, (rest,)), times))
        return self.sum(terms)

    def _log_of_number(self, value: Number) -> list[tuple[int, int]]:
        terms = [(self.times(IMAGINARY, PI), 1)] if value < 0 else []
        for whole, sign in ((abs(value.numerator), 1), (value.denominator, -1)):
            factors = fmpz(whole).factor() if whole < 2**100 else fmpz(whole).factor_smooth(16)
            terms += [(self._intern(LOG, (self.constant(int(factor)),)), sign * int(n)) for factor, n in factors]
        return terms

    def function(self, name: str, *arguments: int) -> int | None:
        """Return the node for a function that this tape has its own way to write. This one has none."""
        return None

    def slope(self, node: int) -> int:
        """Return the derivative of a function of one operand by that operand."""
        if self.kinds[node] == EXP:
            return node
        if self.kinds[node] == LOG:
            return self.inverse(self.operands[node][0])
        return self.scaled(self.times(node, node), -1)

    def cone(self, roots: Iterable[int], known: Container[int] = ()) -> list[int]:
        """Return the roots and all that they use, in order, without entering the nodes in `known`."""
        operands, found = self.operands, {root for root in roots if root not in known}
        cone = list(found)
        for node in cone:
            for operand in operands[node]:
                if operand not in known and operand not in found:
                    found.add(operand)
                    cone.append(operand)
        cone.sort()
        return cone

    def variables(self, roots: Iterable[int]) -> list[int]:
        return [node for node in self.cone(roots) if self.kinds[node] == VARIABLE]

    def substitute(self, roots: list[int], replacements: Mapping[int, int]) -> list[int]:
        """Return the roots with nodes replaced, simplified anew."""
        new = dict(replacements)
        unary = {INVERSE: self.inverse, EXP: self.exp, LOG: self.log}
        for node in self.cone(roots, replacements):
            operands = tuple([new[operand] for operand in self.operands[node]])
            if operands == self.operands[node]:
                new[node] = node
            elif self.kinds[node] == SUM:
                new[node] = self.sum(zip(operands, self.weights[node], strict=True))
            else:
                new[node] = self.times(*operands) if len(operands) == 2 else unary[self.kinds[node]](*operands)
        return [new[root] for root in roots]


def _tidy(value: Number) -> Number:
    if type(value) is int and -_PLAIN < value < _PLAIN:
        return value
    if value.numerator.bit_length() + value.denominator.bit_length() > _CONSTANT_BITS:
        raise OverflowError
    return value.numerator if value.denominator == 1 else value
