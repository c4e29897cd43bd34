"""FISPO (Villaverde et al. 2019), the paper's Algorithm 1. docs/development.md maps its symbols to the code."""

from __future__ import annotations

from itertools import count

from .matrix import ObservabilityMatrix
from .output_derivatives import OutputDerivatives
from .plateau import Lookahead


def fispo(matrix: ObservabilityMatrix) -> Lookahead | None:
    """Differentiate the outputs in time until all is observable, or nothing more can become so.

    The paper's loop ends only at full rank. This one also ends when no later order can tell more, which at a generic
    point is when one order has not. From any other the rank can stall and rise again: returns what looked past that.
    """
    lookahead = None if matrix.plan.generic else Lookahead(matrix)
    derivatives = OutputDerivatives(matrix, lookahead)  # L_f^k h, along the augmented dynamics f^k
    for k in count():
        independent = [row for row in derivatives.gradients(k) if matrix.append(row)]  # O^k = (O^(k-1); d L_f^k h)
        told_more = matrix.end_step(derivatives.count_up_to(k))  # x_i leaves Λ if deleting column i lowers the rank
        if matrix.has_shown(matrix.acting):  # rank O^k = n^k, but for columns that are always zero
            break
        if not derivatives.keep_promising(k, independent, told_more):  # no output is worth differentiating again
            break
        matrix.before_next_step()  # the limits on order and time
    return lookahead
