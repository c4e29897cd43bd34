"""Running a plan with the algorithm that was asked for."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ...models import ModelError, limits
from ...models.budget import StoppedError
from ...models.reasons import Stop
from ..experiments.plan import Plan
from .fispo import fispo
from .matrix import Context, Findings, ObservabilityMatrix, relations_of
from .orc_df import orc_df
from .plateau import Lookahead


@contextmanager
def arithmetic_faults_as_errors() -> Iterator[None]:
    try:
        yield
    except ZeroDivisionError:
        cause = "there is a division by zero, or a logarithm of zero, for all values of the unknowns"
        raise ModelError(cause, "Check the denominators, with the definitions and given values put in") from None
    except OverflowError:
        cause = f"a computed number has far more than {limits.NUMBER_DIGITS} digits"
        raise ModelError(cause, "Rescale the model") from None


@dataclass
class Outcome:
    """A matrix that an algorithm has taken to its end."""

    matrix: ObservabilityMatrix
    findings: Findings
    lookahead: Lookahead | None = None


class Engine:
    """A plan, to be run at any number of random points."""

    def __init__(self, plan: Plan, context: Context, orc_df_wanted: bool = False) -> None:
        self.plan, self.context, self.relations = plan, context, relations_of(plan)
        # Without known inputs the two algorithms are one. ORC-DF's pruning needs a generic point.
        self.uses_orc_df = orc_df_wanted and bool(plan.workspace.model.inputs) and plan.generic

    def new_matrix(self, index: int, findings: Findings | None = None) -> ObservabilityMatrix:
        return ObservabilityMatrix(self.plan, self.relations, self.context, index, findings or Findings())

    def run(self, matrix: ObservabilityMatrix) -> Outcome:
        if not self.uses_orc_df:
            return Outcome(matrix, matrix.findings, fispo(matrix))
        try:
            orc_df(matrix)
        except StoppedError as stop:
            if not Stop.LIE_TOO_LARGE.is_in(stop.why) or self.plan.has_arbitrary_input:
                raise
            return self._finish_with_fispo(matrix)
        return Outcome(matrix, matrix.findings)

    def _finish_with_fispo(self, matrix: ObservabilityMatrix) -> Outcome:
        """Without arbitrary unknown inputs, ORC-DF ends where FISPO with generic inputs does."""
        findings, other = matrix.findings, self.new_matrix(matrix.index)
        fispo(other)
        findings.orders = dict.fromkeys(other.findings.orders) | findings.orders
        findings.deficiency, findings.stages = other.findings.deficiency, len(findings.steps) - 1
        return Outcome(other, findings)
