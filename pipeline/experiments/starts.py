"""What known starts imply: their order, the states that stay at zero, and where the model is not analytic."""

from __future__ import annotations

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from random import Random

from ...models import ModelError
from ..algebra.field import PRIMES
from ..algebra.tape import EXP, INVERSE, LOG, PRODUCT, SUM, ZERO, Tape
from ..algebra.values import Unrelated
from .system import SmoothSystem


def resolve(tape: Tape, formulas: Mapping[int, int], others: Mapping[int, int]) -> dict[int, int]:
    """Return every variable's start, where a formula may use the starts of other states."""
    uses = {state: [node for node in tape.variables([x]) if node in formulas] for state, x in formulas.items()}
    start = dict(others)
    try:
        for state in TopologicalSorter(uses).static_order():
            needed = {node: start[node] for node in tape.variables([formulas[state]]) if node in start}
            [start[state]] = tape.substitute([formulas[state]], needed)
    except CycleError as cycle:
        name = tape.weights[cycle.args[1][0]][1]
        raise ModelError(f"the start of '{name}' is defined through itself", "Break the circle").about(name) from None
    return start


def staying_zero(system: SmoothSystem, start: Mapping[int, int]) -> set[int]:
    """Return the largest set of states that start at zero and whose rates vanish while all of them do."""
    tape = system.workspace.tape
    zeros = {state for state in system.rates if start[state] == ZERO}
    cone = tape.cone(system.rates[state] for state in zeros)
    while True:
        vanishing = {ZERO, *zeros}
        for node in cone:
            kind, operands = tape.kinds[node], tape.operands[node]
            if (
                (kind == SUM and vanishing.issuperset(operands))
                or (kind == PRODUCT and not vanishing.isdisjoint(operands))
                or (kind == EXP and tape.bases.get(node) in vanishing)
            ):
                vanishing.add(node)
        rising = {state for state in zeros if system.rates[state] not in vanishing}
        if not rising:
            return zeros
        zeros -= rising


def singular_variables(system: SmoothSystem, start: Mapping[int, int]) -> set[int] | None:
    """Return the variables in the denominators and logarithms that vanish at the start; None if none vanishes."""
    tape = system.workspace.tape
    arguments = [tape.operands[node][0] for node in system.nodes() if tape.kinds[node] in (INVERSE, LOG)]
    values = Unrelated(tape, PRIMES[0], Random(0))
    pairs = zip(arguments, tape.substitute(arguments, start), strict=True)
    singular = [argument for argument, value in pairs if values.vanishes(value)]
    return set(tape.variables(singular)) if singular else None
