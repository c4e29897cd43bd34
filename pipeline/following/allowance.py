"""What following may cost. It is counted and not timed, so that a model gets the same verdicts on any machine."""

from __future__ import annotations

from ...models.budget import Budget

_SECONDS = 12.0  # roughly, where no time limit allows more


class TooCostlyError(Exception):
    """The work that is left would take more than is allowed."""


class Allowance:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._left = max(_SECONDS, (budget.time_limit or 0) / 2) * 1e6

    def __call__(self, cost: float, foreseen: float = 0.0) -> None:
        """Spend so many estimated microseconds, unless they and those `foreseen` are too many."""
        self._budget.check()
        if cost + foreseen > self._left:
            raise TooCostlyError
        self._left -= cost
