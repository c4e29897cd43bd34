"""From a relation between known series and parameters to equations in the parameters alone.

The relation is linear in its coefficients, and holds at every order of the series. Only what the true trajectory
shows is used, so no coefficient is taken as known that only several experiments would give.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

from flint import nmod, nmod_mat, nmod_mpoly, nmod_poly

from ..algebra.field import Vector, invert
from ..algebra.polynomials import Polynomial, monomial_of, tidy
from ..algebra.resultants import factors, ring_of
from ..algebra.tape import ONE, VARIABLE
from ..algebra.work import Work
from .fractions import Expansion
from .jet_ring import Jet
from .knowledge import Knowledge
from .products import simplest_products

Exponents = tuple[int, ...]
_SURPLUS = 4  # orders beyond the number of coefficients
_MOST_FACTORED, _MOST_FACTORED_TERMS = 60, 1000  # coefficients of one relation, and terms of each
_FEW_COEFFICIENTS = 100
_MOST_TERMS = 30_000  # in the equations that are kept of one relation, the simplest first


def harvest_constraint(knowledge: Knowledge, constraint: int) -> Work[None]:
    """Use a constraint without unknown states. Each of its largest known parts is one series."""
    tape = knowledge.dynamics.tape
    inner, pending = {constraint}, [constraint]
    while pending:
        pending += (new := set(tape.operands[node] if (node := pending.pop()) in knowledge.open else ()) - inner)
        inner |= new
    known = sorted(inner - knowledge.open)
    jets = [(x, 0) for x in (*sorted(inner & knowledge.unknown), *(x for x in known if tape.varies[x]), constraint)]
    ring = ring_of(len(jets), knowledge.prime)
    leaves = {x: ring.constant(knowledge.value(x)) for x in (ONE, *known) if x == ONE or not tape.varies[x]}
    leaves |= {x: ring.gen(place) for place, (x, _) in enumerate(jets[:-1])}
    numerator, denominator = yield from Expansion(tape, ring, leaves)(constraint)
    yield from harvest(knowledge, numerator - denominator * ring.gen(len(jets) - 1), jets)


def harvest(knowledge: Knowledge, relation: nmod_mpoly, jets: Sequence[Jet]) -> Work[None]:
    """`jets` says what the ring's variables are."""
    tape, prime = knowledge.dynamics.tape, knowledge.prime
    used = [place for place, degree in enumerate(relation.degrees()) if degree > 0]
    own = [place for place in used if tape.kinds[jets[place][0]] == VARIABLE and not tape.varies[jets[place][0]]]
    others = [place for place in used if place not in own]
    if not own or any(jets[place][0] in knowledge.dynamics.hidden & knowledge.unknown for place in others):
        return
    yield 2e-7 * len(relation) * len(jets)
    table: dict[Exponents, dict[Exponents, int]] = {}
    for exponents, value in relation.terms():
        left, right = (tuple([int(exponents[place]) for place in part]) for part in (others, own))
        table.setdefault(left, {})[right] = value
    columns = _columns(table, prime)
    coefficients = sorted(columns, key=lambda x: (max(sum(m) for m, _ in x), len(x)), reverse=True)
    variables = [jets[place][0] for place in own]
    monomials = {m: monomial_of(variables, m) for m in {m for x in coefficients for m, _ in x}}
    polynomials = [{monomials[m]: value for m, value in x} for x in coefficients]
    rows = yield from linear_relations(knowledge, [jets[x] for x in others], [columns[x] for x in coefficients])
    room, equations, ring = _MOST_TERMS, list[Polynomial](), ring_of(len(own), prime)
    last = len(coefficients) - 1
    alike = [last, *(min(row) for row in reversed(rows) if len(row) == 2 and last in row)][:_MOST_FACTORED]
    if any(len(coefficients[x]) > 1 and max(map(len, polynomials[x])) > 2 for x in alike):
        short = [ring.from_dict(dict(coefficients[x])) for x in alike if len(coefficients[x]) < _MOST_FACTORED_TERMS]
        for product in (yield from simplest_products(short, [knowledge.values[x] for x in variables])):
            equations.append({monomial_of(variables, map(int, m)): int(value) for m, value in product.terms()})
    for row in reversed(rows):
        equation: Polynomial = {}
        for column, factor in row.items():
            for monomial, value in polynomials[column].items():
                equation[monomial] = equation.get(monomial, 0) + factor * value
        equations.append(tidy(equation, prime))
        if (room := room - len(equation)) < 0:
            break
    knowledge.add(equations)
    simplest = min(table.values(), key=lambda x: (max(map(sum, x)), len(x)))
    yield from guard_factors(knowledge, ring.from_dict(simplest), variables)


def guard_factors(knowledge: Knowledge, polynomial: nmod_mpoly, variables: Sequence[int]) -> Work[None]:
    """Rule out the false solutions at which all coefficients of a relation vanish."""
    yield 1e-5 * len(polynomial)
    for factor in factors(polynomial):
        if factor(*(knowledge.values[x] for x in variables)):
            knowledge.guard({monomial_of(variables, map(int, m)): value for m, value in factor.terms()})


def _columns(table: dict[Exponents, dict[Exponents, int]], prime: int) -> dict[frozenset, dict[Exponents, int]]:
    """Return the relation as a short sum of a polynomial in the parameters times a polynomial in the series."""
    by_coefficient: dict[frozenset, dict[Exponents, int]] = {}
    for series, coefficient in table.items():
        scale = invert(lead := coefficient[max(coefficient)], prime)
        key = frozenset((monomial, value * scale % prime) for monomial, value in coefficient.items())
        by_coefficient.setdefault(key, {})[series] = lead
    if len(by_coefficient) <= max(len(set().union(*table.values())), _FEW_COEFFICIENTS):
        return by_coefficient
    by_monomial: dict[frozenset, dict[Exponents, int]] = {}
    for series, coefficient in table.items():
        for monomial, value in coefficient.items():
            by_monomial.setdefault(frozenset([(monomial, 1)]), {})[series] = value
    return by_monomial


def linear_relations(
    knowledge: Knowledge, jets: Sequence[Jet], columns: Sequence[dict[Exponents, int]]
) -> Work[list[Vector]]:
    """Return, in reduced echelon form, what is known of any numbers c with sum(c[i] * columns[i]) = 0."""
    prime, count = knowledge.prime, len(columns)
    length = count + (_SURPLUS if knowledge.dynamics.generic else _SURPLUS + knowledge.structure.order)
    yield 1e-9 * count**3 + 1e-7 * length * sum(map(len, columns))
    series = []
    for node, order in jets:
        series.append((yield from knowledge.series(node, length, order)))
    products = {(0,) * len(jets): nmod_poly([1], prime)}
    padding, entries = [nmod(0, prime)] * length, []
    for column in columns:
        yield 0.0
        total = sum(
            (_product(x, series, products, length) * value for x, value in column.items()), nmod_poly([], prime)
        )
        entries.append((total.coeffs() + padding)[:length])
    yield 1e-9 * count**3
    matrix, rank = nmod_mat(count, length, list(chain.from_iterable(entries)), prime).transpose().rref()
    pivots, place = list[int](), 0
    for row in range(rank):
        while not matrix[row, place]:
            place += 1
        pivots.append(place)
    free = sorted(set(range(count)).difference(pivots))
    return [{x: value for x in (pivot, *free) if (value := int(matrix[row, x]))} for row, pivot in enumerate(pivots)]


def _product(
    exponents: Exponents, series: list[nmod_poly], known: dict[Exponents, nmod_poly], length: int
) -> nmod_poly:
    chain_down = []
    while exponents not in known:
        place = max(n for n, exponent in enumerate(exponents) if exponent)
        chain_down.append((exponents, place))
        exponents = (*exponents[:place], exponents[place] - 1, *exponents[place + 1 :])
    product = known[exponents]
    for exponents, place in reversed(chain_down):
        product = known[exponents] = product.mul_low(series[place], length)
    return product
