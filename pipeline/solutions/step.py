"""The global step: from a result to the same with uniqueness, the number of solutions, and their formulas."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace

from ...models import Result
from ...models.budget import Budget, StoppedError
from ...models.reasons import Stop
from ...models.solutions import DEFAULT_SECONDS, GlobalProgress
from ..algebra.work import Work
from .doubts import Obstacle
from .verdicts import Verdicts

_NEWS_EVERY, _GRACE = 0.25, 0.2  # seconds


def find_solutions(
    result: Result, budget: Budget | None = None, progress: Callable[[GlobalProgress], None] | None = None
) -> Result:
    """A limit or Ctrl-C keeps what is proven, and `solutions.stopped` then says why."""
    budget, began = budget or Budget(result.settings.time_limit), time.perf_counter()
    own = budget if budget.time_limit is not None else replace(budget, time_limit=DEFAULT_SECONDS, began=began)
    verdicts = Verdicts(result)

    def tell() -> None:
        if progress:
            decided, asked = verdicts.tally()
            progress(GlobalProgress(decided=decided, asked=asked, seconds=time.perf_counter() - began))

    with own.guard() as ending:
        _drive(verdicts.find(), own, tell)
    why = ending.why
    if own is not budget and Stop.TIME_LIMIT.is_in(why):
        why = Obstacle.DEFAULT_BUDGET(DEFAULT_SECONDS)
    return verdicts.result(why, time.perf_counter() - began)


def _drive(work: Work[None], budget: Budget, tell: Callable[[], None]) -> None:
    """A step cannot be interrupted, so one that would clearly end after the limit is not begun."""
    told = -math.inf
    for seconds in work:
        budget.check()
        if seconds > budget.seconds_left + _GRACE:
            raise StoppedError(Stop.TIME_LIMIT(budget.time_limit))
        if budget.elapsed > told + _NEWS_EVERY:
            told = budget.elapsed
            tell()
    tell()
