"""Telling when a simulated system has come to rest, and which states rest at zero."""

from __future__ import annotations

import math
from collections.abc import Collection
from copy import copy
from typing import NamedTuple

from ...models.budget import Budget
from ...models.dependencies import dependents
from ...models.reasons import Unfollowed
from ..algebra.floats import Estimates
from ..experiments.itinerary import Guard, Motion, NotFollowedError
from .epochs import Epochs, zeros_among
from .horizon import MOST_WORK
from .integration import Integration, PhaseEnd


class Settlement(NamedTuple):
    """As in `Rest`, but by node."""

    values: dict[int, float]
    zeros: set[int]
    faint: set[int]
    exponential: bool


Settled = dict[tuple, Settlement]  # by what led to them

_MOST_EPOCHS = 130
_GRACE, _SURE = 60, 8  # epochs that states which reach no output are waited for, at most and at least
_MOST_GLIDES, _GLIDE = 40, 4  # steps, and the factor from one to the next


class Settling:
    """`needed` are the states that must come to rest."""

    awaited: Guard | None = None

    def __init__(self, needed: Collection[int], settled: Settled, budget: Budget) -> None:
        self._needed, self._settled, self._budget = needed, settled, budget
        self._work, self._patience, self._count, self._waited = 0.0, MOST_WORK / 2, 0, 0
        self._run: Integration | None = None
        self.outcome = Settlement({}, set(), set(), True)

    def cross(self, guard: Guard) -> None:
        self._work += 2000

    def settle(self, run: Integration) -> PhaseEnd:
        """Run a phase of the rest, unless it is at rest already, or another experiment has run the same."""
        position, rates = run.position, [run.system.rates[state] for state in run.states]
        used = position.tape.variables(
            [*rates, *run.states, *(x.node for x in run.guards if x.motion is not Motion.NONE)]
        )
        key = tuple(rates), tuple((x, position.values.get(x)) for x in used), frozenset(self._needed)
        exact = Estimates(position.tape, position.values, {})
        if key in self._settled:
            self.outcome = self._settled[key]
        elif all(map(exact.is_zero, rates)):
            self._conclude(run, None)
        elif (end := run.run(math.inf, self)).guard:
            return end
        self._settled[key] = self.outcome
        return PhaseEnd(math.inf)

    def has_seen_enough(self, run: Integration) -> bool:
        self._budget.check()
        if run is not self._run:
            self._run, self._epochs, self._waited = run, Epochs(run, self._needed), 0
        epochs, y = self._epochs, run.y[: len(run.states)]
        epochs.note(y)
        self._work += run.cost
        if self._work > self._patience:
            self._patience += MOST_WORK / 2
            if (symptom := epochs.symptom()) or self._work > 2 * MOST_WORK:
                return self._give_up(symptom)
        if run.elapsed <= 2 * epochs.elapsed:
            return False
        epochs.end(y, run.elapsed)
        self._count += 1
        still = epochs.are_needed_still and epochs.is_stable(everywhere=False)
        if not still and self._waited > _SURE:  # rounding, over the vast times in which an idle state grows
            return True
        self._waited = self._waited + 1 if still else 0
        if self._waited:
            self._conclude(run, epochs)
        if self._waited > (_GRACE if epochs.moving.any() else 0) or (epochs.is_calm and self._glide(run)):
            return True
        if self._count > _MOST_EPOCHS or epochs.never_rests:
            return self._give_up(epochs.symptom())
        return False

    def _glide(self, run: Integration) -> bool:
        """Try the last bit of the way in long implicit steps, which damp what the solver would trace at length."""
        epochs = copy(self._epochs)
        for _ in range(_MOST_GLIDES):
            self._budget.check()
            self._work += 5 * run.cost
            y = run.implicit_step(epochs.last, (_GLIDE - 1) * epochs.elapsed)
            if y is None or not self._epochs.is_near(y):
                return False
            epochs.note(y)
            epochs.end(y, _GLIDE * epochs.elapsed)
            if not epochs.moving.any():
                if stable := epochs.is_stable(everywhere=True):
                    self._conclude(run, epochs)
                return stable
        return False

    def excuses_failure(self, run: Integration) -> bool:
        return self._give_up(self._epochs.symptom() if run is self._run else None)

    def _give_up(self, symptom: str | None) -> bool:
        """The states that reach no output need not be waited for any longer."""
        if self._waited:
            return True
        raise NotFollowedError(Unfollowed.NO_REST(symptom) if symptom else Unfollowed.REST_NOT_REACHED())

    def _conclude(self, run: Integration, epochs: Epochs | None) -> None:
        """Without `epochs`, the system was at rest from the start."""
        system, values = run.system, run.position.values | (run.moved(epochs.last) if epochs else {})
        vanished = set(epochs.states(epochs.vanished)) if epochs else {x for x in run.states if not values[x]}
        restless = set(epochs.states(epochs.moving)) if epochs else set()
        if restless:
            restless = dependents(restless, {x: system.workspace.gradient(system.rates[x]) for x in run.states})
        zeros = zeros_among(run, vanished - restless)
        self.outcome = Settlement(
            {x: 0.0 if x in zeros else values[x] for x in run.states if x not in restless},
            zeros,
            (set(epochs.states(epochs.faint)) if epochs else vanished) - zeros - restless,
            not epochs or zeros.isdisjoint(epochs.states(epochs.slow)),
        )
