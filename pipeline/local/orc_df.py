"""ORC-DF (Maes et al. 2019), the paper's Algorithm 2. docs/development.md maps its symbols to the code."""

from __future__ import annotations

from itertools import count

from ...models.budget import StoppedError
from ...models.reasons import Stop
from ..algebra.calculus import Derivation, Differentiator
from ..algebra.tape import ZERO
from .flow_start import FlowStart
from .matrix import GradientRow, ObservabilityMatrix

_MOST_NODES = 200_000
_LEAST_PATIENCE = 6


def orc_df(matrix: ObservabilityMatrix) -> None:
    """Take Lie derivatives along the drift and each known input's field, until all is observable or nothing is new.

    The paper's Ω grows exponentially. A function whose differential depends on the others' has derivatives that
    depend on theirs, so differentiating only the independent ones gives the same rank at every stage.
    """
    flows = {start: _AffineFlow(start) for start in matrix.starts}  # f_xw and f_ui
    new = {start: flow.output_parts for start, flow in flows.items()}  # ΔΩ_0 = (h_xw; h_u1; ...)
    acting, most_nodes = matrix.acting, len(matrix.plan.tape) + _MOST_NODES
    for k in count():
        independent = {start: [x for x in new[start] if matrix.append(flows[start].row(x))] for start in flows}  # dΩ_k
        matrix.end_step(sum(flow.rows for flow in flows.values()))  # x_i leaves Λ if deleting column i lowers the rank
        if matrix.has_shown(acting) or not any(independent.values()):  # rank dΩ_k = n^k, or it is final
            return
        matrix.before_next_step()  # the limits on order and time
        _check_patience(matrix, k)
        for start, flow in flows.items():
            flow.augment(k)  # x^(k+1) and f_xw^k gain the unknown inputs' next derivative
            new[start] = flow.lie_derivatives(independent[start])  # ΔΩ_(k+1)
            if len(start.tape) > most_nodes:
                raise StoppedError(Stop.LIE_TOO_LARGE(k))


def _check_patience(matrix: ObservabilityMatrix, stage: int) -> None:
    """Arbitrary unknown inputs let the rank rise for ever, and no rule is known for when to stop."""
    patience = max(_LEAST_PATIENCE, len(matrix.plan.workspace.model.rates) + 1)
    if matrix.context.settings.max_order is None and stage - matrix.findings.last_rise >= patience:
        raise StoppedError(Stop.STAGE_LIMIT(stage))


class _AffineFlow:
    """One flow, split by its known inputs: x' = f_xw + Σ f_ui u_i, and y = h_xw + Σ h_ui u_i."""

    def __init__(self, start: FlowStart) -> None:
        self.start, tape, system = start, start.tape, start.flow.system
        self._inputs = [node for node, signal in start.flow.signals.items() if signal.known]
        self._gradient = Differentiator(tape, self._inputs)
        parts = {state: self._split(rate) for state, rate in system.rates.items()}
        fields = [{state: part[n] for state, part in parts.items()} for n in range(len(self._inputs) + 1)]
        self._fields = [Derivation(tape, x) for n, x in enumerate(fields) if n == 0 or set(x.values()) != {ZERO}]
        outputs = list(zip(*map(self._split, system.outputs), strict=True))
        self.output_parts = [node for n, part in enumerate(outputs) if n == 0 or set(part) != {ZERO} for node in part]
        self.rows = self._new_rows = len(self.output_parts)  # of the paper's matrix, without parts that are all zero
        self.variables = set(system.workspace.unknowns)

    def _split(self, node: int) -> list[int]:
        """Return the part without known inputs, and the coefficient of each."""
        tape, slopes = self.start.tape, self._gradient(node)
        if any(self._gradient(slope) for slope in slopes.values()):  # affine only after cancelling, as u*u/u
            rest = tape.sum([(node, 1), *((tape.times(x, slope), -1) for x, slope in slopes.items())])
        else:
            [rest] = tape.substitute([node], dict.fromkeys(slopes, ZERO))
        return [rest, *(slopes.get(x, ZERO) for x in self._inputs)]

    def row(self, function: int) -> GradientRow:
        return GradientRow(self.start, function, self.start.gradient(function, self.variables))

    def augment(self, order: int) -> None:
        for signal in self.start.flow.signals.values():
            if not signal.known and order < signal.degree:
                lower, higher = (self.start.flow.derivative(signal, order + n) for n in (0, 1))
                self._fields[0].extend(lower, higher)
                self.variables.add(higher)

    def lie_derivatives(self, functions: list[int]) -> list[int]:
        self._new_rows *= len(self._fields)
        self.rows += self._new_rows
        return [x for x in dict.fromkeys(field(x) for field in self._fields for x in functions) if x != ZERO]
