"""What the searches may spend.

Budgets count analyses, weighed by the size of the problem, so the same input gives the same explanation on any
machine. Only the user's time limit depends on the clock.
"""

from __future__ import annotations

import time
from dataclasses import replace

from ...models import Model, Result, Settings
from ..analyze import analyze

WORK = 20_000_000  # for each search, in the units of `_cost`
FEWEST, MOST = 8, 200  # analyses that a search may make, however large or small the model


class OutOfBudgetError(Exception):
    """One search has spent its share. The others go on."""


class StoppedError(Exception):
    """The time limit was reached or the user interrupted: all searches end. The argument says which, as a clause."""


class Budget:
    def __init__(self, result: Result) -> None:
        self._limit = result.settings.time_limit
        self._began = time.monotonic() - result.seconds
        self.analyses = max(FEWEST, min(MOST, WORK // _cost(result)))

    def seconds_left(self) -> float | None:
        """Return the time that is left, if it is limited; raise StoppedError if none is."""
        if self._limit is None:
            return None
        left = self._limit - (time.monotonic() - self._began)
        if left <= 0:
            raise StoppedError(f"the time limit of {self._limit:g} s was reached")
        return left


def _cost(result: Result) -> int:
    """Estimate the work of one analysis."""
    return max(1, len(result.variables) * len(result.steps) * (result.steps[-1].rank if result.steps else 0))


class Trials:
    """The analyses of changed models that one search makes."""

    def __init__(self, budget: Budget) -> None:
        self._budget, self._left = budget, budget.analyses
        self.conclusive = True  # no trial was cut short, so a failure proves something

    def __call__(self, model: Model, settings: Settings, weight: int = 1) -> Result:
        if self._left < weight:
            raise OutOfBudgetError
        self._left -= weight
        trial = analyze(model, replace(settings, time_limit=self._budget.seconds_left(), seed=settings.seed + 1))
        if trial.stopped:
            self._budget.seconds_left()
            if "interrupt" in trial.stopped:
                raise StoppedError(trial.stopped)
            self.conclusive = False
        return trial
