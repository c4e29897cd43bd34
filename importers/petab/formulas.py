"""PEtab's formulas."""

from __future__ import annotations

from collections.abc import Callable

from sympy import Expr

from ..expressions import PETAB, Parser, is_name, tokenize


def parse_formula(text: str, resolve: Callable[[str], Expr]) -> Expr:
    """Return a formula's expression. `resolve` gives the meaning of a name."""
    return Parser(resolve, dialect=PETAB).parse(text)


def names_in_formula(text: str) -> list[str]:
    return list(filter(is_name, tokenize(" ".join(text.split()))))
