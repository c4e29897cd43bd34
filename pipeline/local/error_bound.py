"""A bound on the chance that a random point gives a wrong verdict on a rational model.

Over a common denominator, let rates, outputs and starts have degree at most d. The gradient of a k-th derivative
then has numerators of degree at most (2k + 2) d, or (k + 1) d for polynomials (Sedoglavic 2002,
doi:10.1006/jsco.2002.0532), and a minor's degree is at most the sum over its rows. The verdicts are right if one minor
for the rank, and one for each unknown that is reported unobservable and one more, are non-zero at the point. By
the Schwartz-Zippel lemma each fails with a chance of at most its degree over the prime.
"""

from __future__ import annotations

from ..algebra.tape import EXP, INVERSE, LOG, PRODUCT, SUM, VARIABLE, Tape
from .matrix import ObservabilityMatrix

Degree = tuple[int, dict[int, int]]  # numerator's minus denominator's, and the power of each factor of the latter


def error_bound(matrix: ObservabilityMatrix) -> float | None:
    """Return the bound for this matrix, or None if the model is not rational or rests on a steady state."""
    plan, steps = matrix.plan, matrix.findings.steps
    systems = {flow.system for flow in plan.flows}
    found = [_degree(plan.tape, [*system.rates.values(), *system.outputs]) for system in systems]
    found += [_degree(plan.tape, [node for flow in plan.flows for node in flow.start.values()])]
    degrees = [degree for degree in found if degree]
    if plan.rests or len(degrees) < len(found):
        return None
    degree = max(d for d, _ in degrees[:-1]) * degrees[-1][0] * (2 if any(divides for _, divides in degrees) else 1)
    ranks = [0, *(step.rank for step in steps)]
    minor = degree * sum((step.rank - before) * (step.order + 1) for step, before in zip(steps, ranks, strict=False))
    minor += degree * (matrix.findings.searched or 1)
    hidden = len(matrix.space.unknown_columns) - len(matrix.findings.orders)
    return min(minor * (hidden + 2), matrix.point.prime) / matrix.point.prime


def _degree(tape: Tape, roots: list[int]) -> tuple[int, bool] | None:
    """Return the degree of the nodes over a common denominator, and whether there is one."""
    degrees: dict[int, Degree] = {}
    sizes: dict[int, int] = {}  # the degree of each factor of a denominator

    def size(denominator: dict[int, int]) -> int:
        return sum(sizes[factor] * power for factor, power in denominator.items())

    def common(nodes: tuple[int, ...] | list[int]) -> Degree:
        denominator: dict[int, int] = {}
        highest = degrees[nodes[0]][0] if nodes else 0
        for node in nodes:
            excess, below = degrees[node]
            highest = excess if excess > highest else highest
            if below:
                denominator |= {x: power for x, power in below.items() if power > denominator.get(x, 0)}
        return highest, denominator

    for node in tape.cone(roots):
        kind, operands = tape.kinds[node], tape.operands[node]
        if kind in (EXP, LOG):
            return None
        if kind == SUM:
            degrees[node] = common(operands)
        elif kind == PRODUCT:
            (first, below), (second, other) = degrees[operands[0]], degrees[operands[1]]
            below = below | {x: power + below.get(x, 0) for x, power in other.items()} if other else below
            degrees[node] = first + second, below
        elif kind == INVERSE:
            excess, below = degrees[operands[0]]
            sizes[node] = excess + size(below)
            degrees[node] = -excess, {node: 1}
        else:
            degrees[node] = int(kind == VARIABLE), {}
    excess, denominator = common(roots)
    return max(1, max(excess, 0) + size(denominator)), bool(denominator)
