"""What each route does, once it is its turn."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence

from ..algebra.groebner.f4 import GroebnerBasis
from ..algebra.polynomials import Polynomial, connected, variables_of
from ..algebra.work import Work
from .completion import Completion, are_linear
from .elimination import Eliminator
from .fibre import Fibre
from .harvest import harvest
from .jets import Jets
from .knowledge import Equation, Knowledge, variables_in

_PATIENCE = 0.2  # seconds after which equations of high degree are not worth the candidates that they rule out

Uses = dict[int, frozenset[int]]  # by constraint: the unknowns behind it
Bases = dict[frozenset[Equation], GroebnerBasis]  # for the blocks of equations that are Gröbner bases


def eliminate(knowledge: Knowledge, constraints: Sequence[int]) -> Work[None]:
    eliminator = Eliminator(knowledge, constraints, symbolic=True)
    while relation := (yield from eliminator.next_relation()):
        yield from harvest(knowledge, relation.polynomial, eliminator.ring.jets)


def solve_parameters(knowledge: Knowledge, equations: list[Equation], bases: Bases) -> Work[None]:
    """Find single values, or else put a Gröbner basis in the place of the equations."""
    variables = sorted(set().union(*map(variables_in, equations)))
    units = {x for x in variables if knowledge.values[x]}
    basis = GroebnerBasis(map(dict, equations), variables, knowledge.prime, units=units)
    if (yield from _run(basis, knowledge)):
        return
    for part in connected((yield from basis.reduced()), variables_of):
        block, equations = knowledge.replace(equations, part), []
        if knowledge.unknown.issuperset(variables):
            bases[frozenset(block)] = basis.part(part)


def try_candidates(knowledge: Knowledge, fibre: Fibre, basis: GroebnerBasis, uses: Uses) -> Work[None]:
    """Where only initial values share constraints with these parameters, they may follow from each candidate."""
    dynamics, own = knowledge.dynamics, frozenset(basis.store.variables)
    constraints = connected([-1, *uses], lambda x: uses.get(x, own))[0][1:]
    others = set().union(*map(uses.__getitem__, constraints)) - own - dynamics.rates.keys()
    alone = set(dynamics.initials).difference(*map(variables_in, knowledge.equations))
    if others and others <= alone and not dynamics.hidden and are_linear(knowledge, others):
        return fibre.complete(knowledge, basis, Completion(knowledge, constraints, sorted(others)))
    return fibre.take_if_whole(knowledge, basis)


def solve_jets(
    knowledge: Knowledge, fibre: Fibre, constraints: list[int], given: list[Polynomial], unknowns: set[int]
) -> Work[None]:
    jets = Jets(knowledge)
    for surplus in (1, 2, 4, 8):
        basis = jets.basis((yield from jets.equations(constraints, given, unknowns, surplus)), unknowns)
        if (yield from _run(basis, knowledge)):
            return
        reduced = yield from basis.reduced()
        if unknowns <= set().union(*map(variables_of, reduced)) and (yield from fibre.take(knowledge, basis, reduced)):
            return


def pin_by_jets(knowledge: Knowledge, constraints: Sequence[int], unknowns: set[int]) -> Work[None]:
    """Take the single values that a part of the constraints gives."""
    jets = Jets(knowledge)
    basis = jets.basis((yield from jets.equations(constraints, [], unknowns, 1, partial=True)), unknowns)
    yield from basis.run()
    knowledge.pin((yield from _single_values(basis)) & unknowns)


def solve_first_orders(whole: Knowledge) -> Work[None]:
    """With arbitrary unknown inputs no series can be tried, so only single values are taken from the jets."""
    knowledge = Knowledge(whole.dynamics, whole.sample, whole.structure, truncated=True)
    knowledge.pin(set(whole.dynamics.parameters) - whole.unknown)
    yield from knowledge.refresh()
    jets, unknowns = Jets(knowledge), knowledge.unknown.intersection(whole.dynamics.unknowns)
    basis = jets.basis((yield from jets.equations(knowledge.constraints, [], unknowns, 1)), unknowns)
    while not basis.complete:
        if (yield from basis.step()):
            whole.pin((yield from _single_values(basis)) & unknowns - whole.structure.loose)
    whole.pin(set(whole.dynamics.unknowns) - knowledge.unknown - whole.structure.loose)


def _run(basis: GroebnerBasis, knowledge: Knowledge) -> Work[bool]:
    """Complete a basis, and return whether it gave parameters one value.

    Once it has, it may take as long again. After that it is better to begin anew with the smaller problem.
    """
    began, deadline, single = time.perf_counter(), math.inf, set[int]()
    while not basis.complete and time.perf_counter() < deadline:
        if time.perf_counter() > began + _PATIENCE and basis.is_finite:
            basis.drop_unused()
        if not basis.complete and (yield from basis.step()):
            single = (yield from _single_values(basis)) & knowledge.unknown
            if not single.isdisjoint(knowledge.dynamics.parameters):
                deadline = min(deadline, 2 * time.perf_counter() - began)
    if deadline < math.inf:
        knowledge.pin(single)
    return deadline < math.inf


def _single_values(basis: GroebnerBasis) -> Work[set[int]]:
    linear = yield from basis.reduced(linear_only=True)
    return {x for each in linear if len(variables_of(each)) == 1 for x in variables_of(each)}
