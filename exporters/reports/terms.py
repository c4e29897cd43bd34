"""A model's formulas as sums of products, which is all that its diagram needs to know of them."""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction
from functools import reduce

from sympy import Expr, Symbol

from ...models import TIME, Model
from ...models.dependencies import names_behind
from ...models.expressions import walk

_PRODUCT, _DEFINITION = 32, 200  # terms up to which a product is multiplied out, and a definition is written out

Product = frozenset[tuple[Expr, int]]  # factors with their exponents
Terms = dict[Product, Fraction]


class TermExpansion:
    """Multiplies formulas out, through the model's definitions. Anything but a sum or a product is one factor."""

    def __init__(self, model: Model) -> None:
        self._terms: dict[Expr, Terms] = {}
        self._names: dict[Expr, frozenset[str]] = {}
        self._seen: set[Expr] = set()
        self.given: dict[str, set[str]] = {}  # the parameters that experiments put in the place of a name
        for name, value in (item for experiment in model.experiments for item in experiment.values.items()):
            if parameters := set(names_behind([value], model.definitions)).intersection(model.parameters):
                self.given.setdefault(name, set()).update(parameters)
        for name, formula in model.definitions.items():
            terms, symbol = self.terms(formula), Symbol(name)
            self._terms[symbol] = terms if len(terms) <= _DEFINITION else _single(symbol)
            self._names[symbol] = self._names[formula]
            self._seen.add(symbol)

    def terms(self, formula: Expr) -> Terms:
        for node in walk([formula], self._seen):
            own = [node.name, *self.given.get(node.name, ())] if node.is_Symbol and node != TIME else []
            self._names[node] = frozenset(own).union(*(self._names[argument] for argument in node.args))
            self._terms[node] = self._expanded(node)
        return self._terms[formula]

    def names(self, formula: Expr) -> frozenset[str]:
        """Return the names behind a formula or a factor, with definitions written out."""
        self.terms(formula)
        return self._names[formula]

    def _expanded(self, node: Expr) -> Terms:
        parts = [self._terms[argument] for argument in node.args]
        if node.is_Rational:
            return {frozenset(): Fraction(node.p, node.q)} if node else {}
        if node.is_Add:
            return _collected([term for part in parts for term in part.items()])
        if node.is_Mul:
            if math.prod(map(len, parts)) > _PRODUCT:
                parts = [part if len(part) == 1 else _single(arg) for part, arg in zip(parts, node.args, strict=True)]
            return reduce(_multiplied, parts)
        return _single(node.base, int(node.exp)) if node.is_Pow and node.exp.is_Integer else _single(node)


def _single(factor: Expr, exponent: int = 1) -> Terms:
    return {frozenset({(factor, exponent)}): Fraction(1)}


def _collected(terms: list[tuple[Product, Fraction]]) -> Terms:
    total: Terms = {}
    for product, coefficient in terms:
        total[product] = total.get(product, 0) + coefficient
    return {product: coefficient for product, coefficient in total.items() if coefficient}


def _multiplied(left: Terms, right: Terms) -> Terms:
    def times(first: Product, second: Product) -> Product:
        exponents = Counter(dict(first))
        exponents.update(dict(second))
        return frozenset(item for item in exponents.items() if item[1])

    return _collected([(times(p, q), a * b) for p, a in left.items() for q, b in right.items()])
