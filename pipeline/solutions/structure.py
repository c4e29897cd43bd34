"""The local structure at the true point: which unknowns are free, and how many orders of the outputs matter."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from random import Random

from ..algebra.echelon import SparseEchelon
from ..algebra.field import Vector
from ..algebra.tape import PRODUCT
from ..algebra.work import Work
from .dynamics import Dynamics, TruePoint
from .gradient_rows import GradientRows
from .taylor import Trajectory

_PLATEAU = 24  # orders without news that end the search from a special start, as in the local analysis


@dataclass(frozen=True)
class Structure:
    """The outputs leave the `free` unknowns independent of each other, and all others finite once those are given."""

    free: tuple[int, ...]
    directions: tuple[Vector, ...]  # one for each free unknown: moving along it leaves the outputs as they are
    loose: frozenset[int]  # the initial values that can still move once the free parameters are given
    order: int  # two solutions whose outputs agree up to this order agree for ever


@dataclass(frozen=True)
class LocalVerdicts:
    """What the local analysis found for this very system."""

    moving: frozenset[int]  # the unobservable unknowns
    deficiency: int
    order: int  # the last that raised the rank


def structure_of(dynamics: Dynamics, sample: TruePoint, local: LocalVerdicts | None) -> Work[Structure]:
    delay = 0 if dynamics.generic else _longest_delay(dynamics, sample)
    if local and not local.deficiency:
        return Structure((), (), frozenset(), _final_order(dynamics, local.order, delay))
    length = local.order + 2 if local else 8
    while not (found := (yield from _eliminate(dynamics, sample, length, local, delay))):
        length *= 2
    echelon, order = found
    pivots = dict(echelon.rows())
    columns = sorted(local.moving) if local else dynamics.unknowns
    directions = {free: {free: 1} for free in columns if free not in pivots}
    for pivot, row in pivots.items():
        for free, entry in row.items():
            directions[free][pivot] = -entry % sample.prime
    fixed, loose = _best_to_fix(dynamics, list(directions.values()), sample.prime)
    return Structure(fixed, tuple(directions.values()), loose, order)


def _final_order(dynamics: Dynamics, last: int, delay: int) -> int:
    return last + 1 if dynamics.generic else last + max(last, _PLATEAU) + 2 * delay


def _eliminate(
    dynamics: Dynamics, sample: TruePoint, length: int, local: LocalVerdicts | None, delay: int
) -> Work[tuple[SparseEchelon, int] | None]:
    """Return the echelon form of the outputs' gradients, or None if the series are too short to settle its rank."""
    prime, unknowns = sample.prime, set(local.moving if local else dynamics.unknowns)
    rows = GradientRows(dynamics, sample, unknowns)
    yield from rows.begin(length)
    echelon, live = SparseEchelon(unknowns, prime), list(dynamics.outputs)
    last, full = (local.order, len(unknowns) - local.deficiency) if local else (0, len(unknowns))
    for order in range(length):
        for output in list(live):
            yield 0.0
            if echelon.insert(rows.next(output, order)) is None:
                last = max(last, order)
            elif dynamics.generic and not local:
                live.remove(output)
        final = dynamics.depth if dynamics.hidden else _final_order(dynamics, last, delay)
        if order >= final or echelon.rank >= full:
            return echelon, final
    return None


def _best_to_fix(dynamics: Dynamics, directions: list[Vector], prime: int) -> tuple[tuple[int, ...], frozenset[int]]:
    """Return the free unknowns, parameters before initial values and the most used first, and the loose ones."""
    tape = dynamics.tape
    uses = Counter(x for node in dynamics.upstream(dynamics.outputs) for x in tape.operands[node])
    entries: dict[int, Vector] = {}
    for index, direction in enumerate(directions):
        for unknown, entry in direction.items():
            entries.setdefault(unknown, {})[index] = entry
    initials, echelon = set(dynamics.initials), SparseEchelon(range(len(directions)), prime)
    ranked = sorted(entries.keys() - initials, key=lambda x: (-uses[x], x))
    fixed = [x for x in ranked if echelon.insert(entries[x]) is None]
    direction = {index: Random(index).randrange(1, prime) for index in range(len(directions))}
    echelon.complete(direction)
    loose = [x for x in sorted(entries) if sum(direction[index] * entry for index, entry in entries[x].items()) % prime]
    return (*fixed, *(x for x in loose if echelon.insert(entries[x]) is None)), frozenset(loose)


def _longest_delay(dynamics: Dynamics, sample: TruePoint) -> int:
    """Return the highest order at which a node that starts at zero can first leave it: c^50 does so at 50."""
    tape, trajectory = dynamics.tape, Trajectory(dynamics, sample, [*dynamics.outputs, *dynamics.watched])
    trajectory.advance()
    leaves, before = dict.fromkeys(trajectory.series, math.inf), None
    varying = [node for node in trajectory.series if tape.varies[node]]

    def lowest(node: int) -> float:
        return 0 if trajectory.series[node][0] else leaves[node]

    while leaves != before:
        before = dict(leaves)
        for node in varying:
            if node in dynamics.rates:
                leaves[node] = 1 + lowest(dynamics.rates[node])
            elif tape.kinds[node] == PRODUCT:
                first, second = tape.operands[node]
                leaves[node] = min(leaves[first] + lowest(second), lowest(first) + leaves[second])
            else:
                leaves[node] = min((leaves[x] for x in tape.operands[node]), default=1)
    return int(max((order for order in map(lowest, varying) if order < math.inf), default=0))
