"""How the routes share the time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from ..algebra.work import Work, advance

TURN = 0.004  # seconds
LARGEST_STEP = 4.0  # a route that announces more seconds than this is given up, which also bounds its memory
_STEEPEST = 2.0  # seconds from which the share of a task falls no further
_LONG_STEP = 0.7  # seconds; one that takes more counts in full, since it may have to be left out at a time limit
_SLOWED = 4  # how much more a task's seconds count, until that has made up for its handicap
_DISCOUNT = 0.15  # what a second counts for, while a task is promising


class TurnKind(Enum):
    """A task is due after a + b t + c t^2 seconds when it has had t. What elimination can do, it mostly does soon."""

    PARAMETERS = 0.0, 0.25, 1.0
    HARVEST = 0.0, 0.9, 0.0
    CANDIDATES = TURN, 0.25, 1.0
    ELIMINATION = TURN / 2, 0.5, 1.0
    SAMPLING = 0.012, 1.5, 0.01
    JETS = 0.008, 1.0, 0.0
    FEW_JETS = 0.008, 1.0, 2.0


@dataclass
class Task:
    kind: TurnKind
    work: Work[None]
    is_promising: Callable[[], bool] = lambda: False
    handicap: float = 0.0  # seconds that its kind has spent in vain
    spent: float = 0.0
    announced: float = 0.0  # for the next step
    _counted: float = 0.0

    @property
    def due(self) -> float:
        (wait, linear, square), seconds = self.kind.value, self._counted + self._count(self.announced)
        seconds += min(self.handicap, _SLOWED * seconds)
        return float(wait + seconds * (linear + square * min(seconds, _STEEPEST)))

    def _count(self, seconds: float) -> float:
        return seconds * _DISCOUNT if seconds < _LONG_STEP and self.is_promising() else seconds

    def turn(self, has_news: Callable[[], bool]) -> Work[bool]:
        """Run for a while, and return whether there is more to do."""
        end = self.spent * 1.1 + TURN
        while self.announced < LARGEST_STEP:
            yield self.announced
            seconds, announced = advance(self.work)
            self.spent, self._counted = self.spent + seconds, self._counted + self._count(seconds)
            if announced is None:
                return False
            self.announced = announced
            if self.spent + announced > end or has_news():
                return True
        return False
