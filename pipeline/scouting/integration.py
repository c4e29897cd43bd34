"""One phase, integrated by a stiff solver until a guard's margin changes sign."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy

from ...models.reasons import Unfollowed
from ..algebra import functions
from ..algebra.floats import Function, compiled
from ..algebra.tape import EXP, ONE, ZERO, Tape
from ..experiments.itinerary import Guard, Motion, NotFollowedError
from ..experiments.system import SmoothSystem
from .position import ABSOLUTE, RELATIVE, Position

_NEVER, _HUGE = 1e40, 1e60
_LEAST_SCALE = 1e-40
_PROBES = 8  # within a long step
_NEWTON_STEPS = 8
_ROUGH = 1e-6  # the tolerance on the way to a rest, if no state can cross a threshold


class PhaseEnd(NamedTuple):
    """Where a phase ends: at a guard, at its limit, or, with infinite `length`, where nothing more will happen."""

    length: float
    guard: Guard | None = None
    departure: int = 0  # the sign that a guard at zero takes at once


class Watcher(Protocol):
    def has_seen_enough(self, run: Integration) -> bool:
        """Called after each step of the solver."""

    def excuses_failure(self, run: Integration) -> bool:
        """Return whether the experiment may be taken to end where the solver gave up."""


class Integration:
    def __init__(
        self, system: SmoothSystem, states: Collection[int], guards: Sequence[Guard], position: Position
    ) -> None:
        self.system, self.position, self.guards = system, position, guards
        time, tape = position.workspace.time, position.tape
        self.states = [state for state in system.rates if state in states]
        self._variables = [*self.states, time]
        self._estimates = position.estimates()
        self._rates = [*(system.rates[x] for x in self._variables), *([] if position.resting else self._heralds())]
        self._margins = self._compiled([guard.node for guard in guards])
        self.y = numpy.array(
            [position.values[x] for x in self._variables] + [0.0] * (len(self._rates) - len(self._variables))
        )
        self.margins = self._margins(self.y.tolist())
        self.elapsed, self.diverged = 0.0, False
        self.cost = 40 + len(tape.cone(self._rates)) * 0.4 + len(self.states) ** 2 * 0.01  # of a step, in microseconds
        self._suspects: dict[int, tuple[float, Any]] = {}  # by guard: where its margin went wrong, within its error

    def _heralds(self) -> list[int]:
        """Return further rates, which keep the solver from stepping over what time alone brings on.

        They are those of the margins, and of the arctangent of each exponent: that sees a pulse coming from afar.
        """
        position, tape, time = self.position, self.position.tape, self.position.workspace.time
        forced = (guard.node for guard in self.guards if guard.motion is not Motion.CLOCK)
        cone = tape.cone(self.system.rates[state] for state in self.states)
        exponents = (
            tape.operands[x][0] for x in cone if tape.kinds[x] == EXP and x not in tape.bases and tape.varies[x]
        )
        bent = (
            functions.apply(tape, "atan", x) for x in exponents if position.motion(x) in (Motion.CLOCK, Motion.TIME)
        )
        slopes = (position.workspace.by_time(node).get(time, ZERO) for node in (*forced, *bent))
        return [slope for slope in dict.fromkeys(slopes) if time in position.variables(slope)]

    def _compiled(self, roots: Sequence[int]) -> Function:
        return compiled(self.position.tape, roots, self._variables, self._estimates)

    @cached_property
    def _slopes(self) -> tuple[tuple[list[int], list[int]], Function]:
        columns, gradient = {state: j for j, state in enumerate(self.states)}, self.position.workspace.gradient
        entries = [
            (i, columns[x], entry)
            for i, rate in enumerate(self._rates)
            for x, entry in gradient(rate).items()
            if x in columns
        ]
        return ([i for i, _, _ in entries], [j for _, j, _ in entries]), self._compiled([x for *_, x in entries])

    @cached_property
    def _velocities(self) -> Function:
        return self._compiled(self._rates)

    def _whole(self, y: Any) -> list[float]:
        """Where only the states are given, time is as it was."""
        return [*y.tolist(), self.position.time]

    def jacobian(self, y: Any) -> Any:
        matrix, (places, slopes) = numpy.zeros((len(y), len(y))), self._slopes
        matrix[places] = [x if math.isfinite(x) else 0.0 for x in slopes(self._whole(y))]
        return matrix

    def implicit_step(self, start: Any, length: float) -> Any:
        """Return the states of a resting system after one step of the implicit Euler method, or None if it fails."""
        y, unit = start, numpy.eye(len(start))
        for _ in range(_NEWTON_STEPS):
            residual = (start - y) / length + self._velocities(self._whole(y))[: len(y)]
            try:
                y = y + (change := numpy.linalg.solve(unit / length - self.jacobian(y), residual))
            except numpy.linalg.LinAlgError:
                return None
            if (abs(change) <= 1e-3 * abs(y) + self._tolerances[: len(y)]).all():
                return None if any(map(_is_wrong, self.guards, self._margins(self._whole(y)))) else y
        return None

    def moved(self, y: Any) -> dict[int, float]:
        return dict(zip(self._variables, y.tolist(), strict=False))

    def run(self, limit: float, watcher: Watcher) -> PhaseEnd:
        """Integrate for at most so long. The position moves only if the phase has an end."""
        with warnings.catch_warnings(action="ignore"):
            solver = self._solver(min(limit, _NEVER))
            while solver.status == "running":
                solver.step()
                self.diverged = not numpy.abs(solver.y).max() < _HUGE
                if solver.status == "failed" or self.diverged or solver.t <= self.elapsed:
                    return self._give_up(watcher)
                if stop := self._look(solver):
                    return stop
                if watcher.has_seen_enough(self):
                    return PhaseEnd(numpy.inf)
        return self._arrive(PhaseEnd(limit), self.y) if limit < _NEVER else self._give_up(watcher)

    def _solver(self, limit: float) -> Any:
        from scipy.integrate import LSODA

        sizes = [abs(self.position.values[x]) for x in self.states]
        rates = self._velocities
        first = (abs(rate) for size, rate in zip(sizes, rates(self.y.tolist()), strict=False) if not size)
        usual = max(min([1.0, *filter(None, (*sizes, *first))]), _LEAST_SCALE)
        for state, size in zip(self.states, sizes, strict=True):
            self.position.scales.setdefault(state, size or usual)
        self._resolve_thresholds()
        tolerances = [ABSOLUTE * self.position.scales[x] for x in self.states]
        self._tolerances = tolerances + [1e-7] * (len(self.y) - len(self.states))
        rough = self.position.resting and all(guard.motion is Motion.NONE for guard in self.guards)
        return LSODA(
            lambda _, y: rates(y.tolist()),
            0.0,
            self.y,
            limit,
            rtol=_ROUGH if rough else RELATIVE,
            atol=self._tolerances,
            jac=lambda _, y: self.jacobian(y),
        )

    def _resolve_thresholds(self) -> None:
        """A threshold far below its state's scale must not drown in the tolerance."""
        position, gradient = self.position, self.position.workspace.gradient
        for guard in (guard for guard in self.guards if guard.motion is Motion.STATES):
            for state in gradient(guard.node).keys() & position.scales.keys():
                without = position.estimates({state: 0.0})
                if (slope := without[gradient(guard.node)[state]][0]) and (gap := without[guard.node][0]):
                    position.scales[state] = min(position.scales[state], max(1e6 * abs(gap / slope), _LEAST_SCALE))

    def emptied(self, crossed: Guard | None) -> int | None:
        """Return a state that a root in its own rate has brought to a halt, with no guard to end the phase."""
        position, tape = self.position, self.position.tape
        now = position.estimates() if crossed else position.estimates(self.moved(self.y))
        for state in self.states:
            for node in (node for node in tape.cone([self.system.rates[state]]) if node in tape.bases):
                base = tape.bases[node]
                if state in position.variables(base) and now.is_zero(base) and not self._estimates.is_zero(base):
                    is_root = _exponent(tape, node, position) < 1
                    if is_root and not (crossed and state in position.variables(crossed.node)):
                        return state
        return None

    def _give_up(self, watcher: Watcher) -> PhaseEnd:
        """A solution diverges if it has become huge, or grows far faster than time passes."""
        sizes = self.y[: len(self.states)]
        rates = numpy.array(self._velocities(self.y.tolist())[: len(sizes)])
        large = abs(sizes) / numpy.maximum([abs(self.position.values[x]) for x in self.states], 1)
        self.diverged |= bool(
            numpy.any((large > 1e9) | ((large > 10) & (rates * sizes * self.elapsed > 1e9 * sizes**2)))
        )
        if watcher.excuses_failure(self):
            return PhaseEnd(numpy.inf)
        cause = Unfollowed.BLOW_UP if self.diverged else Unfollowed.SOLVER
        raise NotFollowedError(cause(self.position.time + self.elapsed))

    def _look(self, solver: Any) -> PhaseEnd | None:
        """Move on to the end of the solver's step, unless a margin changes sign within it."""
        begin, long = self.elapsed, bool(self.guards) and solver.t > 1.2 * self.elapsed
        times = numpy.linspace(begin, solver.t, _PROBES + 1)[1:-1].tolist() if long else []
        between = solver.dense_output() if long else None
        for time in (*times, solver.t):
            y = between(time) if between and time < solver.t else solver.y
            margins = self._margins(y.tolist())
            wrong = [n for n, guard in enumerate(self.guards) if _is_wrong(guard, margins[n])]
            if wrong or self._suspects:
                self._suspects = {n: self._suspects.get(n) or self._root(n, solver.dense_output(), time) for n in wrong}
                there = self.position.estimates(self.moved(y))
                if sure := [n for n in wrong if not there.is_zero(self.guards[n].node)]:
                    first = min(sure, key=lambda n: self._suspects[n][0])
                    guard, (length, y) = self.guards[first], self._suspects[first]
                    return (
                        self._arrive(PhaseEnd(length, guard), y)
                        if guard.sign
                        else PhaseEnd(0.0, guard, 1 if margins[first] > 0 else -1)
                    )
            self.elapsed, self.y, self.margins = time, y, margins
        return None

    def _root(self, index: int, between: Callable[[float], Any], end: float) -> tuple[float, Any]:
        from scipy.optimize import brentq

        def margin(time: float) -> float:
            return self._margins(between(time).tolist())[index] * self.guards[index].sign

        if not margin(self.elapsed) > 0:
            return self.elapsed, self.y
        time = brentq(margin, self.elapsed, end, xtol=1e-300, rtol=1e-15, disp=False) if margin(end) < 0 else end
        return time, between(time)

    def _arrive(self, stop: PhaseEnd, y: Any) -> PhaseEnd:
        position = self.position
        time = position.time + (0 if position.resting else stop.length)
        position.values = position.values | self.moved(y) | {position.workspace.time: time}
        return stop


def _exponent(tape: Tape, power: int, position: Position) -> float:
    """Return the exponent of a power, as its logarithm over that of its base."""
    logarithm = tape.log(tape.bases[power])
    [exponent] = tape.substitute([tape.operands[power][0]], {logarithm: ONE})
    return position.estimates()[exponent][0]


def _is_wrong(guard: Guard, margin: float) -> bool:
    if guard.motion in (Motion.NONE, Motion.CLOCK):
        return False
    return margin * guard.sign < 0 if guard.sign else margin != 0
