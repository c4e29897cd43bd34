"""Telling when a simulated system has come to rest, and which states rest at zero."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy

from ...models.budget import Budget
from ...models.dependencies import dependents
from ...models.reasons import Unfollowed, listed
from ..algebra.floats import Estimates
from ..experiments.itinerary import Guard, Motion, NotFollowedError
from ..experiments.starts import staying_zero
from .horizon import MOST_WORK
from .integration import Integration, PhaseEnd
from .position import ABSOLUTE

Settled = dict[tuple, tuple[dict[int, float], set[int], bool]]  # the outcome, by what led to them

_STILL, _VANISHED = 1e-7, 1e-10  # a change over an epoch, and a share of a state's peak
_SWING = 1e-4  # of its peak, for a state to count as oscillating
_FAST = 30  # a fall within an epoch that no power of time is likely to give
_MOST_EPOCHS, _UNDAMPED_EPOCHS = 130, 3
_GRACE = 60  # epochs that states which reach no output are waited for


class Settling:
    """Looks at the states each time that the elapsed time has doubled. `needed` are those that must come to rest."""

    awaited: Guard | None = None

    def __init__(self, needed: Collection[int], settled: Settled, budget: Budget) -> None:
        self._needed, self._settled, self._budget = needed, settled, budget
        self._work, self._epochs, self._waited, self._epoch_end = 0.0, 0, 0, 0.0
        self._run: Integration | None = None
        self._undamped = 0  # epochs in a row
        self._vanished: set[int] = set()
        self._slow: set[int] = set()  # that vanished like a power of time
        self.exponential = True
        self.values: dict[int, float] = {}
        self.zeros: set[int] = set()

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
            self.values, self.zeros, self.exponential = self._settled[key]
        elif all(map(exact.is_zero, rates)):
            self._conclude(run, {state for state in run.states if not position.values[state]}, set())
        elif (end := run.run(math.inf, self)).guard:
            return end
        self._settled[key] = self.values, self.zeros, self.exponential
        return PhaseEnd(math.inf)

    def has_seen_enough(self, run: Integration) -> bool:
        self._budget.check()
        y = run.y[: len(run.states)]
        if run is not self._run:
            self._run, self._epoch_end, self._waited = run, 0.0, 0
            self._peaks = self._last = numpy.array([run.position.values[state] for state in run.states])
            self._low = self._high = self._sizes = self._last
            self._moving, self._swings = set(run.states), numpy.zeros(len(y), dtype=bool)
        self._peaks = numpy.maximum(abs(self._peaks), abs(y))
        self._low, self._high = numpy.minimum(self._low, y), numpy.maximum(self._high, y)
        self._work += run.cost
        if self._work > MOST_WORK / 2 or self._epochs > _MOST_EPOCHS or self._undamped == _UNDAMPED_EPOCHS:
            return self._give_up(self._symptom(run, endless=self._epochs > _MOST_EPOCHS))
        if run.elapsed <= self._epoch_end:
            return False
        self._epoch_end, self._epochs = 2 * run.elapsed, self._epochs + 1
        self._end_epoch(run, y)
        self._waited = self._waited + 1 if self._moving.isdisjoint(self._needed) and self._is_stable(run) else 0
        if self._waited:
            self._conclude(run, self._vanished, self._moving)
        return self._waited > (_GRACE if self._moving else 0)

    def excuses_failure(self, run: Integration) -> bool:
        return self._give_up(self._symptom(run, endless=True) if run is self._run and run.diverged else None)

    def _give_up(self, symptom: str | None) -> bool:
        """The states that reach no output need not be waited for any longer."""
        if self._waited:
            return True
        raise NotFollowedError(Unfollowed.NO_REST(symptom) if symptom else Unfollowed.REST_NOT_REACHED())

    def _end_epoch(self, run: Integration, y: numpy.ndarray) -> None:
        floor = 100 * ABSOLUTE * numpy.array([run.position.scales[state] for state in run.states])
        extent = numpy.maximum(abs(self._low), abs(self._high))
        self._swings = self._high - self._low > 1.5 * abs(y - self._last) + _SWING * self._peaks + floor
        sizes, before = self._high - self._low, self._sizes
        lasting = self._swings & (sizes > 0.98 * before) & (sizes < 1.02 * before) & (sizes > 0.01 * self._peaks)
        needed = any(lasts and state in self._needed for state, lasts in zip(run.states, lasting, strict=True))
        self._sizes, self._undamped = sizes, (self._undamped + 1) * needed
        vanished = (extent <= floor) | ((extent <= _VANISHED * self._peaks) & (abs(y) <= abs(self._last)))
        steady = vanished | (self._high - self._low <= _STILL * abs(y))
        errors = numpy.where(vanished, 2 * abs(y) + floor, _STILL * abs(y))
        slow = vanished & (abs(self._last) < _FAST * abs(y)) & (abs(y) > floor)
        self._slow |= {state for state, creeps in zip(run.states, slow, strict=True) if creeps} - self._vanished
        self._vanished = {state for state, gone in zip(run.states, vanished, strict=True) if gone}
        self._moving = {state for state, still in zip(run.states, steady, strict=True) if not still}
        if self._moving.isdisjoint(self._needed):  # a slow process shows in rates that do not balance
            values = run.position.values | run.moved(run.y)
            rates = Estimates(run.position.tape, values, dict(zip(run.states, errors.tolist(), strict=True)))
            self._moving |= {state for state in run.states if not rates.is_zero(run.system.rates[state])}
        self._last = self._low = self._high = y

    def _is_stable(self, run: Integration) -> bool:
        """A stiff solver's long steps can come to a halt at a point that the system would leave."""
        rows = [n for n, state in enumerate(run.states) if self._peaks[n] and state in self._needed]
        growth = numpy.linalg.eigvals(run.jacobian(run.y)[numpy.ix_(rows, rows)])
        return not rows or growth.real.max() <= max(1e-7 * abs(growth).max(), 10 / run.elapsed)

    def _conclude(self, run: Integration, vanished: set[int], moving: set[int]) -> None:
        system, values = run.system, run.position.values | run.moved(run.y)
        restless = (
            dependents(moving, {x: system.workspace.gradient(system.rates[x]) for x in run.states}) if moving else set()
        )
        held = {x for x in system.workspace.symbols if x not in run.states and values.get(x) == 0}
        self.zeros = staying_zero(system, (vanished - restless) | held) - held
        self.exponential = self._slow.isdisjoint(self.zeros)
        self.values = {x: 0.0 if x in self.zeros else values[x] for x in run.states if x not in restless}

    def _symptom(self, run: Integration, endless: bool) -> str | None:
        """Only an `endless` rise is growth: a slow approach to a steady state may look the same."""
        moving = [(n, state) for n, state in enumerate(run.states) if state in self._moving and state in self._needed]
        symbols = run.system.workspace.symbols
        if not moving:
            return "its steady state is unstable"
        if swinging := [symbols[state].name for n, state in moving if self._swings[n] and not run.diverged]:
            return f"{listed(swinging, 4)} {'keep' if swinging[1:] else 'keeps'} oscillating"
        growing = [symbols[state].name for n, state in moving if abs(run.y[n]) >= 0.99 * self._peaks[n]]
        return f"{listed(growing, 4)} {'keep' if growing[1:] else 'keeps'} growing" if growing and endless else None
