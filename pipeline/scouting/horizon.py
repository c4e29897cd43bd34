"""When an experiment without a duration has been simulated for long enough.

Time is cut into epochs, each as long as all before it. The simulation may end once nothing new has happened in the
last two, no margin is closing in on zero, and the states have settled or go round.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

import numpy

from ...models.budget import Budget
from ...models.reasons import Unfollowed
from ..experiments.itinerary import Guard, NotFollowedError
from .integration import Integration

PATIENCE, MOST_WORK = 0.6e6, 3e6  # in estimated microseconds: to wait for the states, and for anything
_MOST_EPOCHS = 70
_QUIET_EPOCHS = 2
_SLIGHT, _FASTER, _NOISE = 0.01, 1.5, 1e-11


class Horizon:
    def __init__(self, start: float, repeats: int, budget: Budget, endless: bool) -> None:
        self._start, self._repeats, self._budget, self._endless = start, repeats, budget, endless
        self.crossings: Counter[Hashable] = Counter()
        self.awaited: Guard | None = None  # the clock guard that will end the present phase
        self.repeating = self.was_enough = False
        self._work, self._quiet, self._epoch_end = 0.0, 0, 0.0
        self._gaps: list[dict[Hashable, float]] = [{}]  # by epoch: how near each margin came to zero
        self._ranges: list[numpy.ndarray] = []  # by epoch: the states' least and greatest values
        self._range: numpy.ndarray | None = None
        self._crossed: set[Hashable] = set()  # in this epoch
        self._crossed_before: set[Hashable] = set()
        self._news = False

    def has_seen_enough(self, run: Integration) -> bool:
        y = numpy.append(run.y[: len(run.states)], run.y[len(run.states) + 1 :].sum())  # with the heralds
        both = numpy.concatenate([-y, y])
        self._range = both if self._range is None else numpy.maximum(self._range, both)
        return self.passes(run.position.time + run.elapsed, run.guards, run.margins, run.cost)

    def excuses_failure(self, run: Integration) -> bool:
        return self.awaited is None and (run.diverged or self._quiet > 0 or len(self._gaps) > _MOST_EPOCHS)

    def cross(self, guard: Guard) -> None:
        key = guard.switch, guard.side
        self._news |= not self.crossings[key]
        self.crossings[key] += 1
        self._crossed.add(key)

    def passes(self, time: float, guards: Iterable[Guard], margins: Sequence[float], work: float) -> bool:
        """Take note of the margins at this time, and return whether the simulation may end."""
        self._budget.check()
        self._work += work
        spent = self._work > MOST_WORK * (1 if self._endless else 4)
        gaps = self._gaps[-1]
        for guard, margin in zip(guards, margins, strict=True):
            gaps[guard.switch, guard.side] = min(gaps.get((guard.switch, guard.side), math.inf), abs(margin))
        if time - self._start <= self._epoch_end and not spent:
            return False
        if spent and len(self._gaps) > 3:  # an epoch that is cut short is judged with the one before
            self._gaps[-2:] = [{key: min(gap, gaps.get(key, gap)) for key, gap in self._gaps[-2].items()}]
            self._crossed |= self._crossed_before
        self._epoch_end = 2 * (time - self._start)
        self.was_enough = self._end_epoch() and (self._endless or not self.repeating)
        if spent and not self.was_enough:
            raise NotFollowedError((Unfollowed.TOO_LONG if self._endless else Unfollowed.SOLVER)(time))
        return self.was_enough

    def _end_epoch(self) -> bool:
        if self._range is not None:
            self._ranges.append(self._range)
        counts = [self.crossings[key] for key in self._crossed]
        tired = self._work > PATIENCE or min(counts, default=0) > 4 * self._repeats or len(self._gaps) > _MOST_EPOCHS
        closing_in = len(self._gaps) < 3 or any(map(self._is_closing_in, self._gaps[-1].keys() - self._crossed))
        too_few = min(counts, default=math.inf) < 2 * self._repeats and not tired
        busy = self._news or closing_in or too_few or (self._states_drift() and not tired)
        self._quiet = 0 if busy else self._quiet + 1
        self.repeating = bool(counts)
        self._gaps.append({})
        self._range, self._crossed_before, self._crossed, self._news = None, self._crossed, set(), False
        one_off = self.awaited is not None and self.crossings[self.awaited.switch, self.awaited.side] < 2
        return (
            self._quiet >= (1 if tired or counts else _QUIET_EPOCHS)
            and not one_off
            and (self.repeating or not self.awaited)
        )

    def _is_closing_in(self, key: Hashable) -> bool:
        first, before, now = (gaps.get(key) for gaps in self._gaps[-3:])
        if first is None or before is None or now is None:
            return True
        gain, earlier = before - now, first - before
        noise = 1e-13 * max(gaps.get(key, 0.0) for gaps in self._gaps)
        return gain > noise and (gain > _SLIGHT * now or gain > _FASTER * earlier > 0)

    def _states_drift(self) -> bool:
        if len(self._ranges) < 3:
            return bool(self._ranges)
        first, before, now = self._ranges[-3:]
        whole = numpy.max(self._ranges, axis=0)
        widths = whole + numpy.roll(whole, len(whole) // 2)
        change, earlier = abs(now - before), abs(before - first)
        noticeable = change > _NOISE * (abs(now) + widths)
        return bool(
            numpy.any(
                noticeable & ((change > _SLIGHT * widths) | ((change > _FASTER * earlier) & (change < 3 * earlier)))
            )
        )
