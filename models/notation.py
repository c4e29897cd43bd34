"""Expressions as text."""

from __future__ import annotations

from collections.abc import Mapping
from enum import IntEnum

import sympy
from sympy import Expr, Rational

from .expressions import COMPARISONS, TIME, Switch, walk


class Binding(IntEnum):
    """How tightly a piece of text holds together."""

    COMPARISON = 0
    SUM = 1
    PRODUCT = 2
    POWER = 3
    ATOM = 4


Piece = tuple[str, Binding]


class Notation:
    """Writes expressions in the text format. A subclass for a similar language overrides `constant` and `call`."""

    def __init__(self, renamed: Mapping[str, str] | None = None, time: str = "t") -> None:
        self.renamed, self.time = renamed or {}, time
        self._pieces: dict[Expr, Piece] = {}
        self._seen: set[Expr] = set()

    def __call__(self, expression: Expr) -> str:
        for node in walk([expression], self._seen):
            self._pieces[node] = self._piece(node)
        return self._pieces[expression][0]

    def inside(self, node: Expr, binding: Binding) -> str:
        """Return a subexpression's text, in parentheses if it binds less tightly than this."""
        text = self(node)
        return text if self._pieces[node][1] >= binding else f"({text})"

    def constant(self, node: Expr) -> str:
        return "pi" if node is sympy.pi else "exp(1)"

    def call(self, node: Expr) -> Piece:
        name = node.notation if isinstance(node, Switch) else type(node).__name__
        if type(node) in COMPARISONS:
            return f" {name} ".join(self.inside(side, Binding.SUM) for side in node.args), Binding.COMPARISON
        return f"{name}({', '.join(map(self, node.args))})", Binding.ATOM

    def _piece(self, node: Expr) -> Piece:
        if node.is_Symbol:
            return (self.time if node == TIME else self.renamed.get(node.name, node.name)), Binding.ATOM
        if node.is_Rational:
            text = decimal(node) or f"{node.p}/{node.q}"
            return text, Binding.SUM if node.p < 0 else Binding.PRODUCT if "/" in text else Binding.ATOM
        if node.is_Add:
            return self._sum(node)
        if node.is_Mul or _is_reciprocal(node):
            return self._product(node)
        if node.is_Pow:
            return self._power(node.base, node.exp)
        return self.call(node) if node.args else (self.constant(node), Binding.ATOM)

    def _sum(self, node: Expr) -> Piece:
        terms = [self.inside(term, Binding.SUM) for term in node.args]
        terms.sort(key=lambda text: (text.startswith("-"), text.lstrip("-0123456789./*") or "~"))
        rest = (f" - {text[1:]}" if text.startswith("-") else f" + {text}" for text in terms[1:])
        return terms[0] + "".join(rest), Binding.SUM

    def _product(self, node: Expr) -> Piece:
        coefficient, factors = node.as_coeff_mul()
        above = [self.inside(factor, Binding.POWER) for factor in factors if not _is_reciprocal(factor)]
        below = [self._power(factor.base, -factor.exp)[0] for factor in factors if _is_reciprocal(factor)]
        size = decimal(abs(coefficient))
        if size is None:
            below.insert(0, str(coefficient.q))
        if (size := size or str(abs(coefficient.p))) != "1" or not above:
            above.insert(0, size)
        text = "*".join(above) + ("" if not below else f"/{below[0]}" if len(below) == 1 else f"/({'*'.join(below)})")
        return (f"-{text}", Binding.SUM) if coefficient.p < 0 else (text, Binding.PRODUCT)

    def _power(self, base: Expr, exponent: Expr) -> Piece:
        if exponent == 1:
            return self.inside(base, Binding.POWER), Binding.POWER
        if exponent == sympy.S.Half:
            return f"sqrt({self(base)})", Binding.ATOM
        return f"{self.inside(base, Binding.ATOM)}^{self.inside(exponent, Binding.ATOM)}", Binding.POWER


def _is_reciprocal(node: Expr) -> bool:
    return bool(node.is_Pow and node.exp.is_Rational and node.exp.p < 0 and not node.base.is_Rational)


def decimal(value: Rational) -> str | None:
    """Return the exact decimal form of a rational, or None if it has none or a fraction is much shorter."""
    places = next((n for n in range(value.q.bit_length() + 1) if 10**n % value.q == 0), None)
    if places is None:
        return None
    sign, digits = "-" if value.p < 0 else "", str(abs(value.p) * 10**places // value.q)
    significant = digits.rstrip("0") or "0"
    magnitude = len(digits) - places - 1
    if len(significant) > len(f"{value.p}/{value.q}") + 2:
        return None
    if magnitude < -4 or len(digits) - len(significant) > 5:
        return f"{sign}{significant[0]}{'.' * (len(significant) > 1)}{significant[1:]}e{magnitude}"
    digits = digits.rjust(places + 1, "0")
    return f"{sign}{digits[:-places]}.{digits[-places:]}" if places else sign + digits


def to_text(expression: Expr) -> str:
    """Return an expression in the text format's notation."""
    return Notation()(expression)


def brief(expression: Expr, longest: int = 60) -> str:
    """Return the text of an expression, cut short for a message."""
    text = to_text(expression)
    return text if len(text) <= longest else f"{text[: longest - 3]}..."
