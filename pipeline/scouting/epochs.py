"""How the states of a resting system move, looked at each time that the elapsed time has at least doubled."""

from __future__ import annotations

from collections.abc import Collection

import numpy

from ...models.reasons import listed
from ..algebra.floats import Estimates
from ..experiments.starts import staying_zero
from .integration import Integration
from .position import ABSOLUTE

_STILL, _VANISHED = 1e-7, 1e-10  # a change over an epoch, and a share of a state's peak
_SWING, _CALM = 1e-4, 0.01  # of its peak, for a state to count as oscillating, and as nearly at rest
_FAST = 30  # a fall within an epoch that no power of time is likely to give
_UNDAMPED, _RISING, _RISING_FOR_GOOD = 3, 3, 36  # epochs in a row
_VAST = 1e9  # times the largest initial value


def zeros_among(run: Integration, vanished: set[int]) -> set[int]:
    """Return the vanished states that would stay at zero, whatever the other states did."""
    values = run.position.values
    held = {x for x in run.system.workspace.symbols if x not in run.states and values.get(x) == 0}
    return staying_zero(run.system, vanished | held) - held


class Epochs:
    """Each attribute but the counts is an array over the run's states. `needed` are those that must come to rest."""

    def __init__(self, run: Integration, needed: Collection[int]) -> None:
        self._run, self._needed = run, numpy.array([state in needed for state in run.states], dtype=bool)
        self.last = self._latest = self._low = self._high = numpy.array(
            [run.position.values[state] for state in run.states]
        )
        self.peaks = self._sizes = abs(self.last)
        self.floor = 100 * ABSOLUTE * numpy.array([run.position.scales[state] for state in run.states])
        self._scale = self.peaks.max(initial=1.0)
        self.moving = numpy.ones(len(run.states), dtype=bool)
        self.vanished = self.slow = ~self.moving  # the slow ones vanished like a power of time
        self.faint = self.vanished  # below what the solver resolves
        self._swung = self._sustained = ~self.moving
        self._travel = self._rising = self._undamped = numpy.zeros(len(run.states))
        self.elapsed = 0.0

    def note(self, y: numpy.ndarray) -> None:
        self._low, self._high = numpy.minimum(self._low, y), numpy.maximum(self._high, y)
        self._travel, self._latest = self._travel + abs(y - self._latest), y

    def _swinging(self) -> numpy.ndarray:
        """Which states have gone up and down in this epoch."""
        sizes = self._high - self._low
        return (self._travel > 3 * sizes) & (sizes > self.floor)

    def end(self, y: numpy.ndarray, elapsed: float) -> None:
        size, last, floor = abs(y), abs(self.last), self.floor
        sizes, extent = self._high - self._low, numpy.maximum(-self._low, self._high)
        self.peaks = numpy.maximum(self.peaks, extent)
        self._swung = self._swinging()
        self._sustained = self._swung & (sizes > 0.7 * self._sizes) & (sizes > _SWING * self.peaks)
        lasting = self._swung & (abs(sizes - self._sizes) < 0.02 * self._sizes) & (sizes > _CALM * self.peaks)
        drifting = (self._travel < 1.1 * sizes) & (sizes > numpy.maximum(self._sizes, _SWING * self.peaks))
        self._undamped = (self._undamped + 1) * (lasting & ~(drifting & self._needed).any())
        self._rising = (self._rising + 1) * (size > 1.2 * last)
        vanished = (extent <= floor) | ((extent <= _VANISHED * self.peaks) & (size <= last))
        self.slow = self.slow | (vanished & ~self.vanished & (last < _FAST * size) & (size > floor))
        self.faint = extent <= floor
        self.vanished, self.moving = vanished, ~(vanished | (sizes <= _STILL * size))
        if self.are_needed_still:  # a slow process shows in rates that do not balance
            self.moving |= self._unbalanced(y, numpy.where(vanished, 2 * size + floor, _STILL * size))
            if (fading := vanished & (extent > floor) & (sizes > _STILL * size)).any():  # perhaps to a tiny value
                zeros = zeros_among(self._run, set(self.states(vanished)))
                self.moving |= fading & [state not in zeros for state in self._run.states]
        self.last = self._low = self._high = y
        self._sizes, self._travel, self.elapsed = sizes, 0 * sizes, elapsed

    def _unbalanced(self, y: numpy.ndarray, errors: numpy.ndarray) -> numpy.ndarray:
        run = self._run
        values = run.position.values | run.moved(y)
        rates = Estimates(run.position.tape, values, dict(zip(run.states, errors.tolist(), strict=True)))
        return numpy.array([not rates.is_zero(run.system.rates[state]) for state in run.states], dtype=bool)

    @property
    def are_needed_still(self) -> bool:
        return not (self.moving & self._needed).any()

    @property
    def is_calm(self) -> bool:
        return bool((self._sizes <= 10 * _CALM * self.peaks).all())

    def is_near(self, y: numpy.ndarray) -> bool:
        """Return whether each state is within its last swings, or has neither risen nor fallen by much of its peak."""
        gap, rise = abs(y - self.last), (abs(y) > (1 + _CALM) * abs(self.last)) | (y * self.last < 0)
        near = (gap <= _CALM * self.peaks + self.floor) & (~rise | (abs(y) <= self.floor))
        return bool((near | (self._swung & (gap <= self._sizes))).all())

    def is_stable(self, everywhere: bool) -> bool:
        """A stiff solver's long steps can come to a halt at a point that the system would leave, or circle."""
        rows = numpy.flatnonzero((self.peaks > 0) & (self._needed | everywhere))
        growth = numpy.linalg.eigvals(self._run.jacobian(self.last)[numpy.ix_(rows, rows)])
        slight = max(1e-7 * abs(growth).max(initial=0.0), 10 / self.elapsed)
        circling = (abs(growth.imag) > slight) & (growth.real > -1e-6 * abs(growth.imag))
        return not ((growth.real > slight) | (circling & everywhere)).any()

    @property
    def never_rests(self) -> bool:
        growing = (self._rising >= _RISING_FOR_GOOD) & (abs(self.last) > 1e6 * _VAST * self._scale)
        return bool((((self._undamped >= _UNDAMPED) | growing) & self._needed).any())

    def symptom(self) -> str | None:
        """Only a vast rise is growth: a slow approach to a steady state may look the same."""
        moving, y = self.moving & self._needed, self._run.y[: len(self.moving)]
        if not moving.any():
            return "its steady state is unstable"
        exploding = self._run.diverged & (y > 10 * self._scale) & (y >= self.peaks)
        if (growing := moving & (exploding | ((abs(y) > _VAST * self._scale) & (self._rising >= _RISING)))).any():
            return self._keep(growing, "growing")
        swinging = moving & self._sustained
        return self._keep(swinging, "oscillating") if swinging.any() and not self._run.diverged else None

    def _keep(self, which: numpy.ndarray, doing: str) -> str:
        names = [self._run.system.workspace.symbols[state].name for state in self.states(which)]
        return f"{listed(names, 4)} {'keep' if names[1:] else 'keeps'} {doing}"

    def states(self, which: numpy.ndarray) -> list[int]:
        return [self._run.states[n] for n in numpy.flatnonzero(which)]
