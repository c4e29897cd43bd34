"""What the searches may spend.

Allowances count analyses, weighed by the size of the problem, so the same input gives the same explanation on any
machine. Only the user's time limit depends on the clock.
"""

from __future__ import annotations

from dataclasses import replace

from ...models import Model, Result, Settings, Verdict
from ...models.budget import Budget
from ...models.reasons import Stop
from ..analyze import analyze

WORK = 20_000_000  # for each search, in unknowns times steps times rank
FEWEST, MOST = 8, 200  # analyses that a search may make, however large or small the model


class OutOfBudgetError(Exception):
    """One search has spent its share. The others go on."""


def analyses_allowed(result: Result) -> int:
    """Return how many analyses like this one a search may make."""
    cost = len(result.variables) * len(result.steps) * (result.steps[-1].rank if result.steps else 0)
    return max(FEWEST, min(MOST, WORK // max(1, cost)))


class Trials:
    """The analyses of changed models that one search makes."""

    def __init__(self, result: Result, budget: Budget) -> None:
        self.budget, self._left = budget, analyses_allowed(result)
        self.conclusive = not result.names(Verdict.UNDETERMINED)  # nothing is open, so a failure proves something

    def __call__(self, model: Model, settings: Settings, weight: int = 1) -> Result:
        if self._left < weight:
            raise OutOfBudgetError
        self._left -= weight
        trial = analyze(model, replace(settings, seed=settings.seed + 1), self.budget)
        if Stop.INTERRUPTED.is_in(trial.stopped):
            raise KeyboardInterrupt
        if trial.stopped:
            self.budget.check()
        if trial.stopped or trial.names(Verdict.UNDETERMINED):
            self.conclusive = False
        return trial
