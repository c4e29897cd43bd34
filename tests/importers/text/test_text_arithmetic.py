"""The parser's own sums and products are the very expressions that SymPy builds."""

from random import Random

import pytest
from sympy import Add, Mul, Rational, Symbol, exp, log, srepr

from odescope import ModelError
from odescope.importers.expressions import Parser, resolver
from odescope.models import TIME, limits

NAMES = ["a", "B", "k10", "k2", "x"]
ATOMS = {name: Symbol(name) for name in NAMES} | {"t": TIME, "2": Rational(2), "0.5": Rational(1, 2)}
ATOMS |= {"exp(a)": exp(ATOMS["a"]), "log(x)": log(ATOMS["x"]), "x^2": ATOMS["x"] ** 2}


def random_sum(random, depth):
    texts, terms = [], []
    for _ in range(random.randint(2, 4)):
        factors = random.sample(list(ATOMS.items()), random.randint(1, 3))
        if depth and random.random() < 0.5:
            text, inner = random_sum(random, depth - 1)
            factors[0] = f"({text})", inner
        sign = random.choice([1, -1])
        texts.append(("+" if sign > 0 else "-") + "*".join(text for text, _ in factors))
        terms.append(Mul(sign, *(factor for _, factor in factors)))
    return "".join(texts), Add(*terms)


def test_sums_of_products_are_in_sympys_form_and_order():
    random, parser = Random(0), Parser(resolver(NAMES, "t"))
    for _ in range(200):
        text, expected = random_sum(random, 1)
        assert parser.parse(text) == expected, text
        assert srepr(parser.parse(f"-({text})")) == srepr(Mul(-1, expected)), text


def test_a_bracket_that_recurs_keeps_its_meaning():
    a, x, parser = Symbol("a"), Symbol("x"), Parser(resolver(NAMES, "t"), varying=["x"])
    assert parser.parse("(a*x)*a + 1/(a*x) + (a*x)^2 - (a*x)") == a**2 * x + 1 / (a * x) + a**2 * x**2 - a * x
    assert parser.parse("(x(0))", start=True) == x
    with pytest.raises(ModelError, match="only stand in a start"):
        parser.parse("(x(0))")
    with pytest.raises(ModelError, match="nested more than"):
        parser.parse("(" * limits.NESTING + "(a*x)" + ")" * limits.NESTING)
