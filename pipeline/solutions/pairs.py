"""Which coefficients of a relation are likely to have a simple ratio."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..algebra.field import invert
from ..algebra.sparse_interpolation import Array

_DIRECTIONS, _DIVISORS, _NEIGHBOURS = 500, 50, 50


def simplest_pairs(
    monomials: Sequence[tuple[int, ...]], runs: Sequence[Sequence[int]], prime: int
) -> tuple[Array, Array]:
    """Return the coefficients to divide by others, and those others. `runs` has them at successive powers of a point.

    Coefficients that differ by a monomial form a class. The simplest ratios are within a class, and between a
    vertex of the Newton polytope and its neighbours.
    """
    classes: dict[int, dict[int, int]] = {}
    for place, (a, b, c) in enumerate(zip(*runs[:3], strict=True)):
        scale = invert(a * b, prime)
        classes.setdefault(a * c * (a * scale) ** 2 % prime, {}).setdefault(b * b * scale % prime, place)
    members = [list(each.values()) for each in classes.values()]
    pairs = {(x, each[0]) for each in members for x in each[1:]}
    first = {place: each[0] for each in members for place in each}
    points, places = np.array(monomials)[list(first)], np.array(list(first.values()))
    directions = np.random.default_rng(0).normal(size=(points.shape[1], _DIRECTIONS))
    hits = np.bincount((points @ directions).argmax(0), minlength=len(points))
    for vertex in np.argsort(-hits, kind="stable")[:_DIVISORS]:
        near = np.argsort(np.abs(points - points[vertex]).sum(1), kind="stable")[:_NEIGHBOURS]
        pairs |= {(x, places[vertex]) for x in places[near].tolist() if x != places[vertex]}
    tops, bottoms = np.array(sorted(pairs) or [(0, 0)]).T
    return tops, bottoms
