"""A jet carried through a phase, with error bars.

Balls that are pushed through many steps grow far beyond the true error. So each stretch is run twice on midpoints,
the second time from values moved within their errors and with less accuracy, and the difference is the error.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from random import Random

from flint import arb

from ..algebra.tape import EXP, ZERO
from ..experiments.itinerary import Guard, Motion
from ..experiments.system import SmoothSystem
from .allowance import Allowance
from .balls import log_size, may_be_zero
from .expansion import Expander
from .jets import Jet
from .stepper import Stepper

_SECOND_RUN = 5  # bits fewer
_FIRST_ORDERS = 20  # in which every product must begin, for Taylor's method to notice it
_FIRST_SPAN = 0.4  # of a singular phase whose length is not known


class Transport:
    """`speed` multiplies the rates, and `most_steps` is the Stepper's."""

    def __init__(self, accuracy: int, speed: float, most_steps: float, spend: Allowance, random: Random) -> None:
        self.accuracy, self._speed, self._most_steps = accuracy, arb(speed), most_steps
        self._spend, self._random = spend, random
        self.forgotten = 0.0  # the most bits by which a decay, or an exponential, has made an effect faint

    def expander(self, system: SmoothSystem, jet: Jet, watched: tuple[int, ...] = ()) -> Expander:
        resting = system.rates[system.workspace.time] == ZERO
        return Expander(system, jet, watched, arb(1) if resting else self._speed, self._spend)

    def inside(self, system: SmoothSystem, jet: Jet, length: float, arriving: Mapping[int, arb]) -> tuple[Jet, float]:
        """Return the jet at a generic time early in a phase, and how long after its beginning that is."""
        share, time = self._random.uniform(0.3, 0.45), system.workspace.time
        if is_stationary(system, jet):
            wait = share * min(length, 1.0)
            return jet.with_({time: jet.values[time] + wait * (system.rates[time] != ZERO)}, {time: []}), wait
        singular = self.expander(system, jet, system.outputs).expand(jet.values, _FIRST_ORDERS).is_singular()
        span: list[arb] = []

        def run(stepper: Stepper) -> None:
            if singular:
                stepper.leave_singularity(float(span[0]) / 1.1 if span else min(share * length, _FIRST_SPAN), arriving)
            else:
                stepper.leave_switch()
            if not span:
                natural = (
                    0.1 * float(stepper.elapsed)
                    if singular
                    else min(2 * share * stepper.natural_step(), share * length)
                )
                span.append(arb(float(stepper.elapsed) + (natural if natural < 1e20 else share)))
            stepper.advance(span[0])

        end, tape = self._twice(system, jet, system.outputs, run), system.workspace.tape
        exponentials = [node for node in system.nodes() if tape.kinds[node] == EXP]
        values = end.evaluate(exponentials)
        self.forgotten = max([self.forgotten, *(abs(log_size(values[node])) for node in exponentials)])
        return end, float(span[0])

    def to_end(self, system: SmoothSystem, jet: Jet, guard: Guard, margin: int, expected: float) -> Jet:
        """Return the jet where the guard ends the phase, with the variations at that varying time."""
        time = system.workspace.time

        def wait(start: Jet) -> arb:
            slope = system.workspace.by_time(margin)[time]
            here = start.evaluate([margin, slope])
            return -here[margin] / here[slope]

        def run(stepper: Stepper) -> None:
            if guard.motion is Motion.CLOCK:
                stepper.advance(wait(stepper.jet).mid())
            else:
                stepper.advance_to_guard(margin, guard.sign, expected)

        def arrive(end: Jet, expander: Expander) -> Jet:
            velocities = expander.velocities(end.values)
            slopes = {**system.workspace.gradient(margin), **system.workspace.by_time(margin)}
            here = end.evaluate(slopes.values())
            approach = sum((here[slope] * velocities[x] for x, slope in slopes.items() if x in velocities), arb(0))
            return end.shifted(velocities, [-x / approach for x in end.variations([margin])[0]])

        if guard.motion is Motion.CLOCK and is_stationary(system, jet):
            return arrive(jet.with_({time: jet.values[time] + wait(jet)}, {}), self.expander(system, jet))
        return self._twice(system, jet, (margin,), run, arrive)

    def to_rest(self, system: SmoothSystem, jet: Jet) -> Jet:
        forgotten = self.forgotten
        end = self._twice(system, jet, (), Stepper.come_to_rest, most_steps=math.inf)
        self.forgotten = forgotten  # a rest is meant to forget
        return end

    def _twice(
        self,
        system: SmoothSystem,
        jet: Jet,
        watched: tuple[int, ...],
        run: Callable[[Stepper], None],
        finish: Callable[[Jet, Expander], Jet] = lambda jet, _: jet,
        most_steps: float | None = None,
    ) -> Jet:
        ends: list[Jet] = []
        for start, accuracy in ((_midpoints(jet), self.accuracy), (self._shaken(jet), self.accuracy - _SECOND_RUN)):
            expander = self.expander(system, start, watched)
            stepper = Stepper(expander, start, accuracy, math.inf if ends else most_steps or self._most_steps)
            run(stepper)
            ends.append(finish(stepper.jet, expander))
            self.forgotten = max(self.forgotten, stepper.forgotten)
        first, second = ends
        values = {x: _spread(first.values[x], second.values[x]) for x in system.rates}
        rows = {x: list(map(_spread, first.row(x), second.row(x))) for x in system.rates}
        return jet.with_(values, rows)

    def _shaken(self, jet: Jet) -> Jet:
        least = arb(2) ** -self.accuracy

        def shaken(x: arb) -> arb:
            if x.is_zero():
                return x
            push = self._random.choice((-1, 1)) * self._random.uniform(0.7, 1.3)
            return (x.mid() + push * (x.rad() + abs(x.mid()) * least)).mid()

        rows = {x: list(map(shaken, row)) for x, row in jet.rows.items()}
        return jet.with_({x: arb(0) if may_be_zero(value) else shaken(value) for x, value in jet.values.items()}, rows)


def is_stationary(system: SmoothSystem, jet: Jet) -> bool:
    """Return whether the states are at rest, and stay so when the unknowns vary."""
    time = system.workspace.time
    rates = [rate for state, rate in system.rates.items() if state != time]
    values = jet.evaluate(rates)
    if time in system.workspace.tape.cone(rates) or not all(may_be_zero(values[rate]) for rate in rates):
        return False
    return all(may_be_zero(x) for row in jet.variations(rates) for x in row)


def _midpoints(jet: Jet) -> Jet:
    values = {x: arb(0) if may_be_zero(value) else value.mid() for x, value in jet.values.items()}
    return jet.with_(values, {x: [entry.mid() for entry in row] for x, row in jet.rows.items()})


def _spread(first: arb, second: arb) -> arb:
    return first if first.is_zero() and second.is_zero() else first.mid() + arb(0, (first - second).abs_upper())
