"""Known starts against the Taylor series of the solution, computed exactly with symbolic coefficients."""

import random
from dataclasses import replace

import pytest
import sympy
from random_models import random_model, seeds
from sympy import GF, Symbol
from sympy.polys.matrices import DomainMatrix
from sympy.polys.ring_series import rs_mul

from odescope.models import Settings, Verdict
from odescope.pipeline.analyze import analyze

FIELD = GF(2**61 - 1)
ORDER = 24


class Series:
    """Polynomials in time and in a deviation of each unknown from a random value, to first order in those."""

    def __init__(self, unknowns, rng):
        self.ring, self.t, self.small, *deviations = sympy.ring(["t", "small", *unknowns], FIELD)
        self.deviations = dict(zip(unknowns, deviations, strict=True))
        self.rng = rng

    def generic(self, name=None):
        return self.rng.randrange(1, 2**60) + self.small * self.deviations.get(name, 0)

    def evaluate(self, expression, values, order):
        if not expression.args:
            return values[expression.name] if expression.is_Symbol else self.ring(int(expression))
        if expression.is_Add:
            return sum(self.evaluate(term, values, order) for term in expression.args)
        product = self.ring.one
        for factor in [expression.base] * int(expression.exp) if expression.is_Pow else expression.args:
            product = rs_mul(product, self.evaluate(factor, values, order), self.small, 2)
            product = self.ring({powers: c for powers, c in product.items() if powers[0] <= order})
        return product

    def integral(self, series):
        return self.ring({(k + 1, *rest): c / FIELD(k + 1) for (k, *rest), c in series.items()})

    def gradients(self, series):
        return [[series.coeff(self.t**k * self.small * d) for d in self.deviations.values()] for k in range(ORDER + 1)]


def rank(rows):
    return DomainMatrix(rows, (len(rows), len(rows[0])), FIELD).rank()


def direct(model, degree, rng):
    """Return the deficiency and the observable variables, from Picard iteration."""
    unknowns = [name for name in (*model.states, *model.parameters) if name not in model.starts]
    series = Series(unknowns, rng)
    values = {name: series.generic(name) for name in (*unknowns, *model.constants)}
    values |= {u: sum(series.generic() * series.t**k for k in range(degree + 1)) for u in model.inputs}
    values |= {x: series.evaluate(start, values, 0) for x, start in model.starts.items()}
    starts = dict(values)
    for order in range(ORDER):
        values |= {x: starts[x] + series.integral(series.evaluate(f, values, order)) for x, f in model.rates.items()}
    seen = [row for h in model.outputs.values() for row in series.gradients(series.evaluate(h, values, ORDER))]
    asked = {x: series.gradients(values[x]) for x in model.starts} | {z: series.gradients(starts[z]) for z in unknowns}
    return len(unknowns) - rank(seen), {name for name, rows in asked.items() if rank(seen + rows) == rank(seen)}


@pytest.mark.parametrize("seed", seeds(30))
def test_known_starts_equal_direct_series(seed):
    rng = random.Random(seed)
    model = random_model(f"starts {seed}", inputs=seed % 2, rational=False)
    choices = [sympy.S.Zero] * 5 + [sympy.S.One, Symbol("c"), 2 * Symbol("p1")]
    started = rng.sample(model.states, rng.randint(1, len(model.states)))
    model = replace(model, starts={x: rng.choice(choices) for x in started})
    degree = rng.choice([0, 1, ORDER])
    limits = dict.fromkeys(model.inputs, degree) if degree < ORDER else {}
    result = analyze(model, Settings(seed=seed, input_derivatives=limits))
    assert (result.deficiency, set(result.names(Verdict.OBSERVABLE))) == direct(model, degree, rng)
    assert not result.names(Verdict.UNDETERMINED)
