"""ORC-DF: Lie derivatives along the drift and along each known input's field (Maes et al. 2019).

The paper's matrix grows exponentially. A function whose differential depends on the others' has derivatives that
depend on theirs, so differentiating only those that raised the rank gives the same rank at every stage.
"""

from __future__ import annotations

from ..algebra.calculus import Derivation, Differentiator
from ..algebra.tape import ZERO
from .fispo import influences
from .trial import FlowStart, StoppedError, Trial

_MOST_NODES = 200_000
_LEAST_PATIENCE = 6


class TooLargeError(StoppedError):
    """The Lie derivatives have outgrown their budget."""


class _Stages:
    """One flow's fields, and the functions that are still to be differentiated."""

    def __init__(self, start: FlowStart) -> None:
        self.start, tape, system = start, start.tape, start.flow.system
        self._inputs = [node for node, signal in start.flow.signals.items() if signal.known]
        self._gradient = Differentiator(tape, self._inputs)
        parts = {state: self._split(rate) for state, rate in system.rates.items()}
        fields = [{state: part[n] for state, part in parts.items()} for n in range(len(self._inputs) + 1)]
        self._fields = [Derivation(tape, x) for n, x in enumerate(fields) if n == 0 or set(x.values()) != {ZERO}]
        outputs = list(zip(*map(self._split, system.outputs), strict=True))
        self.functions = [node for n, part in enumerate(outputs) if n == 0 or set(part) != {ZERO} for node in part]
        self.rows = self._new_rows = len(self.functions)  # of the paper's matrix, without parts that are all zero
        self.variables = set(system.workspace.unknowns)

    def _split(self, node: int) -> list[int]:
        """Return the part without known inputs, and the coefficient of each."""
        tape, slopes = self.start.tape, self._gradient(node)
        if any(self._gradient(slope) for slope in slopes.values()):  # affine only after cancelling, as u*u/u
            rest = tape.sum([(node, 1), *((tape.times(x, slope), -1) for x, slope in slopes.items())])
        else:
            [rest] = tape.substitute([node], dict.fromkeys(slopes, ZERO))
        return [rest, *(slopes.get(x, ZERO) for x in self._inputs)]

    def advance(self, kept: list[int], order: int) -> None:
        for signal in self.start.flow.signals.values():
            if not signal.known and order < signal.degree:
                lower, higher = (self.start.flow.derivative(signal, order + n) for n in (0, 1))
                self._fields[0].extend(lower, higher)
                self.variables.add(higher)
        derivatives = dict.fromkeys(field(function) for field in self._fields for function in kept)
        self.functions = [node for node in derivatives if node != ZERO]
        self._new_rows *= len(self._fields)
        self.rows += self._new_rows


def run(trial: Trial) -> None:
    flows = [_Stages(start) for start in trial.starts]
    reachable, tape = trial.reachable(influences), trial.plan.tape
    most_nodes = len(tape) + _MOST_NODES
    patience = max(_LEAST_PATIENCE, len(trial.plan.workspace.model.rates) + 1)
    while True:
        order = len(trial.findings.steps)
        kept = [
            [x for x in flow.functions if trial.insert(flow.start, flow.start.gradient(x, flow.variables))]
            for flow in flows
        ]
        trial.end_step(sum(flow.rows for flow in flows))
        if trial.has_shown(reachable) or not any(kept):
            return
        trial.before_next_step()
        if trial.context.settings.max_order is None and order - trial.findings.last_rise >= patience:
            raise StoppedError(
                f"ORC-DF's stage limit of {order} was reached (with both known and arbitrary unknown inputs it has no "
                "stopping rule; --max-order moves the limit)"
            )
        for flow, functions in zip(flows, kept, strict=True):
            flow.advance(functions, order)
            if len(tape) > most_nodes:
                raise TooLargeError(f"ORC-DF's Lie derivatives grew too large after stage {order}")
