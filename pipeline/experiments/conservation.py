"""Linear conservation laws, whose coefficients may depend on known constants only."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from random import Random

from ..algebra.conserved import conserved_sums
from ..algebra.field import PRIMES, Vector
from ..algebra.values import Unrelated, Values
from .system import SmoothSystem


def laws(system: SmoothSystem, states: Collection[int], point: Values) -> list[Vector]:
    """Return a basis of the vectors c over these states with c . rates = 0 everywhere."""
    tape, prime, unknowns = point.tape, point.prime, system.workspace.unknowns
    rates = {state: system.rates[state] for state in states if state in system.rates and state != system.workspace.time}
    variables = tape.variables(rates.values())
    known = {node: point[node] for node in variables if node not in unknowns and not tape.varies[node]}
    return conserved_sums(tape, rates, prime, known)


def leaves_totals_free(system: SmoothSystem, origin: Mapping[int, int]) -> bool:
    """Return whether a conserved total is not fixed by the known starts."""
    if system.rates.keys() - origin.keys() == {system.workspace.time}:
        return False
    point = Unrelated(system.workspace.tape, PRIMES[0], Random(0))
    return len(laws(system, system.rates, point)) > len(laws(system, origin, point))


def has_laws(system: SmoothSystem) -> bool:
    return bool(laws(system, system.rates, Unrelated(system.workspace.tape, PRIMES[0], Random(0))))
