"""What known starts imply: their order, the states that stay at zero, and where the model is not analytic."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from random import Random

from sympy import Expr, Symbol

from ...models import Model, ModelError
from ...models.dependencies import names_behind
from ..algebra.field import PRIMES
from ..algebra.tape import EXP, INVERSE, LOG, PRODUCT, SUM, ZERO
from ..algebra.values import Unrelated
from .system import SmoothSystem


def in_order(model: Model, starts: Mapping[str, Expr]) -> Iterator[dict[Expr, Expr]]:
    """Yield the initial conditions in groups, each after those of the states that its formulas use."""
    uses = {
        name: starts.keys() & names_behind([x], model.definitions) if x.args or x.is_Symbol else set()
        for name, x in starts.items()
    }
    sorter = TopologicalSorter(uses)
    try:
        sorter.prepare()
    except CycleError as cycle:
        name = cycle.args[1][0]
        raise ModelError(f"the start of '{name}' is defined through itself", "Break the circle").about(name) from None
    while ready := sorter.get_ready():
        yield {Symbol(name): starts[name] for name in sorted(ready)}
        sorter.done(*ready)


def staying_zero(system: SmoothSystem, zero: Iterable[int]) -> set[int]:
    """Return the largest set of these variables whose rates vanish while all of them do."""
    tape, zeros = system.workspace.tape, set(zero)
    cone = tape.cone(system.rates.get(state, ZERO) for state in zeros)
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
        rising = {state for state in zeros if system.rates.get(state, ZERO) not in vanishing}
        if not rising:
            return zeros
        zeros -= rising


def is_singular(system: SmoothSystem, start: Mapping[int, int]) -> bool:
    """Return whether a denominator, or the argument of a logarithm or a power, vanishes at the start."""
    tape = system.workspace.tape
    arguments = [tape.operands[node][0] for node in system.nodes() if tape.kinds[node] in (INVERSE, LOG)]
    return any(map(Unrelated(tape, PRIMES[0], Random(0)).vanishes, tape.substitute(arguments, start)))
