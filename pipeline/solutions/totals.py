"""Conserved totals as parameters. Each takes the place of a hidden state, which then need not be eliminated."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from flint import nmod_mat

from ..algebra.conserved import conserved_sums
from ..algebra.field import Number, reconstruct
from ..algebra.values import Values
from .dynamics import Dynamics
from .formulation import Formulation

_MOST_STATES = 120
_HEIGHT = 10_000  # of a weight's numerator and denominator


def with_totals(formulation: Formulation) -> Formulation:
    """From a generic start a total is a new unknown, instead of the state's initial value. Else it is a formula."""
    dynamics, sample = formulation.dynamics, formulation.sample
    if formulation.gap or formulation.consequences or not (laws := _laws(dynamics, sample.prime)):
        return formulation
    tape, starts, values = dynamics.tape, dynamics.starts, Values(dynamics.tape, sample.prime, sample.values)
    new, totals = dict[int, int](), dict[int, int]()
    for state, weights in laws.items():
        total = tape.sum([(starts[state], 1), *((starts[x], weight) for x, weight in weights.items())])
        if dynamics.generic:
            totals[variable := tape.variable(("total", state))] = values[total]
            total = variable
            new[starts[state]] = tape.sum([(total, 1), *((starts[x], -weight) for x, weight in weights.items())])
        new[state] = tape.sum([(total, 1), *((x, -weight) for x, weight in weights.items())])
    kept = [state for state in dynamics.rates if state not in laws]
    reduced = replace(
        dynamics,
        rates=dict(zip(kept, tape.substitute([dynamics.rates[x] for x in kept], new), strict=True)),
        starts={state: starts[state] for state in kept},
        outputs=tuple(tape.substitute(list(dynamics.outputs), new)),
        parameters=(*dynamics.parameters, *totals),
        initials=tuple(x for x in dynamics.initials if x not in new),
        watched=tuple(tape.substitute(list(dynamics.watched), new)),
    )
    return replace(
        formulation,
        dynamics=reduced,
        sample=replace(sample, values={**sample.values, **totals}),
        nodes=dict(zip(formulation.nodes, tape.substitute(list(formulation.nodes.values()), new), strict=True)),
        original=formulation,
        replaced={x: node for x, node in new.items() if x not in laws},
    )


def _laws(dynamics: Dynamics, prime: int) -> dict[int, dict[int, Number]]:
    """Return for some hidden states the weights with which others add up with each to a constant."""
    tape, outputs = dynamics.tape, set(dynamics.outputs)
    used = dynamics.upstream(outputs)
    states = [x for x in used if x in dynamics.rates]
    if dynamics.generic:
        states = [x for x in states if dynamics.starts[x] in dynamics.initials]
    if outputs.issuperset(states) or len(states) > _MOST_STATES:
        return {}
    uses = Counter(x for node in used for x in tape.operands[node])
    states.sort(key=lambda x: (x in outputs, uses[x]))
    basis = conserved_sums(tape, {x: dynamics.rates[x] for x in states}, prime)
    laws: dict[int, dict[int, Number]] = {}
    for row in nmod_mat([[law.get(x, 0) for x in states] for law in basis], prime).rref()[0].tolist():
        (state, _), *others = ((x, reconstruct(int(y), prime, _HEIGHT)) for x, y in zip(states, row, strict=True) if y)
        if state not in outputs and all(weight is not None for _, weight in others):
            laws[state] = {x: weight for x, weight in others if weight is not None}
    return laws
