"""The rows of a finished analysis handed to one that would find them again, so that it only has the rest to find."""

from __future__ import annotations

from ..algebra.tape import LOG
from .matrix import ObservabilityMatrix


def can_hand_over(first: ObservabilityMatrix) -> bool:
    """Return whether the rows depend on nothing but the unknowns and the known constants, at a generic point."""
    plan = first.plan
    if not plan.generic or len(plan.blocks) > 1 or plan.has_arbitrary_input:
        return False
    [flow] = plan.flows
    return not flow.functions and plan.workspace.time not in flow.system.nodes()


def hand_over(first: ObservabilityMatrix, later: ObservabilityMatrix) -> bool:
    """Move a new matrix to the first one's point and give it those rows, if its first flow begins at the same states.

    A generic plan is left alone: its rule for stopping holds only for rows that it has found itself.
    """
    plan, [flow] = later.plan, first.plan.flows
    [block], time, prime = plan.blocks, plan.workspace.time, first.point.prime
    states = (x for x in flow.system.rates if x != time)
    alike = prime == later.point.prime and all(flow.start[x] == block.flows[0].start.get(x) for x in states)
    has_roots = any(plan.tape.kinds[node] == LOG for each in block.flows for node in each.functions)
    if not alike or plan.generic or block.kinks or has_roots:
        return False
    used = {*first.space.unknown_columns, *plan.tape.variables(flow.system.nodes())}
    later.point.assign({node: first.point[node] for node in used if not plan.tape.varies[node]})
    basis = first.space.null_space()
    free = [next(iter(vector)) for vector in basis]
    for column in sorted(first.space.unknown_columns.difference(free)):
        row = {x: prime - vector[column] for x, vector in zip(free, basis, strict=True) if vector.get(column)}
        later.space.insert(block, {column: 1} | row)
    return True
