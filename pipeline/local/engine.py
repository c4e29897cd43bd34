"""Running a plan with the algorithm that was asked for."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ...models import Algorithm, Model, ModelError, limits
from ..experiments.plan import Reading, Unknown
from ..experiments.planning import make_plan
from . import fispo, orc_df
from .plateau import Lookahead
from .trial import Context, Findings, Trial, relations_of


@contextmanager
def arithmetic_faults_as_errors() -> Iterator[None]:
    try:
        yield
    except ZeroDivisionError:
        cause = "there is a division by zero, or a logarithm of zero, for all values of the unknowns"
        raise ModelError(cause, "Check the denominators, with the definitions and given values put in") from None
    except OverflowError:
        raise ModelError(
            f"a computed number has far more than {limits.NUMBER_DIGITS} digits", "Rescale the model"
        ) from None


@dataclass
class Outcome:
    """A trial that ran to its end."""

    trial: Trial
    findings: Findings
    lookahead: Lookahead | None = None


class Engine:
    """A model compiled once, to be run at any number of random points."""

    def __init__(self, model: Model, unknowns: tuple[Unknown, ...], context: Context, reading: Reading) -> None:
        self.context, self.unknowns = context, unknowns
        self.plan = make_plan(model, context.settings, unknowns, reading, context.check)
        self.relations = relations_of(self.plan)
        # Without known inputs the two algorithms are one. ORC-DF's pruning needs a generic point.
        wanted = context.settings.algorithm is Algorithm.ORC_DF and reading in (Reading.FIRST_PHASE, Reading.ALL_PHASES)
        self.staged = wanted and bool(model.inputs) and self.plan.generic

    def trial(self, index: int, findings: Findings | None = None) -> Trial:
        return Trial(self.plan, self.relations, self.context, index, findings or Findings())

    def run(self, trial: Trial) -> Outcome:
        if not self.staged:
            return Outcome(trial, trial.findings, fispo.run(trial))
        try:
            orc_df.run(trial)
        except orc_df.TooLargeError:
            if self.plan.has_arbitrary_input:
                raise
            return self._finish_with_fispo(trial)
        return Outcome(trial, trial.findings)

    def _finish_with_fispo(self, trial: Trial) -> Outcome:
        """Without arbitrary unknown inputs, ORC-DF ends where FISPO with generic inputs does."""
        findings, other = trial.findings, self.trial(trial.index)
        fispo.run(other)
        findings.orders = dict.fromkeys(other.findings.orders) | findings.orders
        findings.deficiency, findings.stages = other.findings.deficiency, len(findings.steps) - 1
        return Outcome(other, findings)
