"""The steady state that an experiment starts from, and the states that are zero there."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from sympy import Symbol

from ..algebra.field import Number
from ..algebra.tape import EXP, IMAGINARY, INVERSE, LOG, PRODUCT, SUM, UNIT, ZERO, Tape
from . import starts
from .conservation import leaves_totals_free
from .plan import Flow, Rest
from .protocol import ExperimentSetup
from .system import ExperimentEquations, SmoothSystem

_AT_REST = 0.0  # the time whose branches apply: a stimulus for t > 0 is still off
_MOST_TERMS = 2000

Polynomial = dict[tuple[int, ...], Number]  # over nodes that are neither sums nor products


def rest_of(protocol: ExperimentSetup, rests: dict[tuple, Rest]) -> tuple[Rest, bool]:
    """Return the steady state, shared with every experiment that must have the same, and whether it lasts at first."""
    steady, workspace, tape = protocol.experiment.steady_state, protocol.workspace, protocol.tape
    assert steady is not None
    equations = protocol.compile(steady.values, {}, {**protocol.model.starts, **steady.starts})
    formulas, whole = equations.start_formulas(_AT_REST), equations.system(_AT_REST)
    generic = protocol.generic_start(0) | {workspace.time: ZERO}
    inputs = {workspace.nodes[x]: Symbol(x) for x in (*protocol.model.inputs, *protocol.model.unknown_inputs)}
    held = map(protocol.equations.translator(_AT_REST), inputs.values())
    generic |= dict(zip(inputs, tape.substitute(list(held), generic), strict=True))

    origin = starts.resolve(tape, formulas, generic)
    zeros = starts.staying_zero(whole, origin)
    conserving = equations.system(_AT_REST, zeros)
    zeros = _with_drained(equations, zeros)
    system = equations.system(_AT_REST, zeros)
    unstarted = {generic[state] for state in protocol.states.keys() - formulas.keys()}
    origin = {state: origin[state] for state in formulas if unstarted.isdisjoint(tape.variables([origin[state]]))}

    used = tuple(generic[node] for node in tape.variables(system.rates.values()) if node in inputs)
    key = system, used, tuple(origin.items()), protocol.index if leaves_totals_free(conserving, origin) else None
    if key not in rests:
        values = {state: tape.variable(("resting", name, protocol.index)) for state, name in protocol.states.items()}
        values |= dict.fromkeys(zeros, ZERO)
        rests[key] = Rest(
            Flow(system, generic | values, protocol.signals(0), protocol.block), values, origin, conserving
        )
    forced = any(tape.varies[node] and node not in protocol.states for node in tape.variables(whole.rates.values()))
    return rests[key], protocol.equations.system().rates == whole.rates and not protocol.equations.starts and not forced


def _with_drained(equations: ExperimentEquations, zeros: set[int]) -> set[int]:
    """Add the states that must rest at zero if none is negative, provided that they do stay there."""
    drained = set(zeros)
    while more := set(_drained(equations.system(_AT_REST), equations.system(_AT_REST, drained), drained)) - drained:
        drained |= more
    whole = equations.system(_AT_REST)
    return starts.staying_zero(whole, {state: ZERO if state in drained else state for state in whole.rates})


def _drained(whole: SmoothSystem, system: SmoothSystem, zeros: set[int]) -> Iterator[int]:
    """Where all terms of a rate, or of a sum of rates, have one sign, each is zero at rest: yield their states."""
    tape, time = whole.workspace.tape, whole.workspace.time
    emptied = tape.substitute([whole.rates[state] for state in zeros], dict.fromkeys(zeros, ZERO))
    rates = {state: rate for state, rate in system.rates.items() if state != time}
    amounts = {state: _without_volume(tape, rate) for state, rate in rates.items()}
    vanishing = starts.staying_zero(system, dict.fromkeys(system.rates, ZERO))
    pools = {frozenset(system.jacobian([{state: state}]).keys() & vanishing) for state in vanishing}
    sums = [tape.add(*(part[state] for state in pool)) for pool in (*pools, vanishing) for part in (rates, amounts)]
    for node in dict.fromkeys([*emptied, *rates.values(), *sums]):
        terms = _expanded(tape, node) or {}
        if len({weight > 0 for weight in terms.values()}) == 1 and all(
            _is_positive(tape, x) for term in terms for x in term
        ):
            yield from filter(None, (_lone_state(tape, term, system.rates.keys() - {time}) for term in terms))


def _without_volume(tape: Tape, rate: int) -> int:
    """Turn the rate of a concentration into that of an amount, so that what flows between compartments cancels."""
    weight, node = tape.split(rate)
    pending, kept = [node], []
    while pending:
        if tape.kinds[node := pending.pop()] == PRODUCT:
            pending += tape.operands[node]
        elif tape.kinds[node] != INVERSE or tape.varies[node] or not _is_positive(tape, node):
            kept.append(node)
    return tape.scaled(tape.product(kept), weight)


def _expanded(tape: Tape, root: int) -> Polynomial | None:
    polynomials: dict[int, Polynomial] = {}
    for node in tape.cone([root]):
        kind, parts = tape.kinds[node], [polynomials[operand].items() for operand in tape.operands[node]]
        if kind == SUM:
            terms = [(x, w * weight) for part, weight in zip(parts, tape.weights[node], strict=True) for x, w in part]
        elif kind == PRODUCT and len(parts[0]) * len(parts[1]) <= _MOST_TERMS:
            terms = [(tuple(sorted(x + y)), v * w) for x, v in parts[0] for y, w in parts[1]]
        else:
            terms = [(() if kind == UNIT else (node,), 1)]
        total: Polynomial = {}
        for term, weight in terms:
            total[term] = total.get(term, 0) + weight
        polynomials[node] = {term: weight for term, weight in total.items() if weight}
        if len(total) > _MOST_TERMS or any(len(term) > 64 for term in total):
            return None
    return polynomials[root]


def _is_positive(tape: Tape, root: int) -> bool:
    """Return whether a node is positive wherever all symbols are."""
    positive: set[int] = set()
    for node in tape.cone([root]):
        kind = tape.kinds[node]
        if kind == EXP:
            holds = IMAGINARY not in tape.cone([node])
        else:
            holds = kind != LOG and node not in (IMAGINARY, ZERO) and positive.issuperset(tape.operands[node])
        if holds and (kind != SUM or min(tape.weights[node]) > 0):
            positive.add(node)
    return root in positive


def _lone_state(tape: Tape, term: tuple[int, ...], states: Collection[int]) -> int | None:
    """Return the state that a vanishing term forces to zero, if it can vanish with no other."""
    factors = {tape.bases.get(node, node) for node in term}
    found = {node for node in factors if tape.kinds[node] not in (INVERSE, EXP) and tape.varies[node]}
    found = {node for node in found if node in states or tape.operands[node]}
    return min(found) if len(found) == 1 and min(found) in states else None
