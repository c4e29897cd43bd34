"""The simple solutions of a system that has finitely many, as polynomials in the roots of one polynomial."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from random import Random

import numpy as np
from flint import nmod_mat, nmod_poly

from ..polynomials import Polynomial
from ..work import Work
from .f4 import GroebnerBasis
from .store import Array

MOST_POINTS = 3000


@dataclass(frozen=True)
class Orbit:
    """Solutions that are conjugate over the prime field: one for each root of an irreducible polynomial."""

    modulus: nmod_poly
    coordinates: Mapping[int, nmod_poly]  # by variable

    @property
    def size(self) -> int:
        return int(self.modulus.degree())

    @property
    def extension(self) -> nmod_poly | None:
        """The modulus, unless the `values` are integers."""
        return None if self.size == 1 else self.modulus

    @property
    def values(self) -> Mapping[int, int | nmod_poly]:
        return {x: int(value[0]) for x, value in self.coordinates.items()} if self.size == 1 else self.coordinates


def simple_points(basis: GroebnerBasis, wanted: Iterable[int], random: Random) -> Work[list[Orbit] | None]:
    """Return the solutions of multiplicity one, given a complete basis; None if there are too many.

    Multiplication by a random linear form has the form's values at the solutions as its eigenvalues. For a random
    functional L, the series sum(L(x * form^k) / T^(k + 1)) has the residue x * weight at each (Rouillier 1999).
    """
    store, prime = basis.store, basis.store.prime
    steps = np.eye(len(store.variables), dtype=np.int16)
    free = steps[store.divisors(steps, basis.active) < 0]
    staircase = _staircase(basis, free) if basis.is_finite else None
    if staircase is None:
        return None
    size, wanted = len(staircase), list(wanted)
    form: Polynomial = {(): 1, **{(store.variables[n],): random.randrange(1, prime) for n in free.argmax(1).tolist()}}
    products = yield from _coordinates(basis, form, staircase, staircase)
    values = yield from _coordinates(basis, {(): 1}, steps[[store.variables.index(x) for x in wanted]], staircase)
    yield 1e-8 * size**3
    multiply = nmod_mat(products.tolist(), prime)
    probes = nmod_mat([[1] + [0] * (size - 1), *values.tolist()], prime)
    functional, moments = nmod_mat(size, 1, [random.randrange(prime) for _ in range(size)], prime), []
    for _ in range(size):
        moments.append((probes * functional).entries())
        functional = multiply * functional
    whole = multiply.charpoly()
    weight, *numerators = (
        (nmod_poly(list(x), prime) * whole).right_shift(size) for x in zip(*moments[::-1], strict=True)
    )
    orbits = []
    for factor in (factor for factor, multiplicity in whole.factor()[1] if multiplicity == 1):
        inverse = (weight % factor).xgcd(factor)[1]
        orbits.append(Orbit(factor, {x: n * inverse % factor for x, n in zip(wanted, numerators, strict=True)}))
    return orbits


def _staircase(basis: GroebnerBasis, steps: Array) -> Array | None:
    """Return the monomials that no lead divides, beginning with 1."""
    layers = [np.zeros((1, steps.shape[1]), np.int16)]
    while len(layers[-1]) and len(steps):
        above = np.unique((layers[-1][:, None] + steps).reshape(-1, steps.shape[1]), axis=0)
        layers.append(above[basis.store.divisors(above, basis.active) < 0])
        if sum(map(len, layers)) > MOST_POINTS:
            return None
    return np.concatenate(layers)


def _coordinates(basis: GroebnerBasis, polynomial: Polynomial, monomials: Array, staircase: Array) -> Work[Array]:
    """Return the normal forms of a polynomial's multiples, as rows over the staircase."""
    used, rows = yield from basis.normal_forms(polynomial, monomials)
    places = {key: n for n, key in enumerate(basis.store.hash(staircase).tolist())}
    result = np.zeros((len(monomials), len(staircase)), np.int64)
    result[:, [places[key] for key in basis.store.hash(used).tolist()]] = rows
    return result
