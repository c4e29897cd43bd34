"""A steady state as formulas, where linear steps show that it is the only one."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from ..algebra.calculus import Differentiator
from ..algebra.field import PRIMES
from ..algebra.tape import ZERO, Tape
from ..algebra.values import Unrelated

_MOST_STATES = 40


def only_steady_state(tape: Tape, rates: Sequence[int], states: Sequence[int]) -> dict[int, int] | None:
    """Solve one rate after another for a state whose factor there holds no state, or return None."""
    left, rates, solved = set(states), list(rates), dict[int, int]()
    values, gradient = Unrelated(tape, PRIMES[0], Random(0)), Differentiator(tape, set(states))
    while 0 < len(left) <= _MOST_STATES:
        steps = (
            (place, state, slope)
            for place, rate in sorted(enumerate(rates), key=lambda item: len(gradient(item[1])))
            for state, slope in gradient(rate).items()
            if left.isdisjoint(tape.variables([slope])) and not values.vanishes(slope)
        )
        if (step := next(steps, None)) is None:
            break
        place, state, slope = step
        value = tape.scaled(tape.divide(tape.substitute([rates.pop(place)], {state: ZERO})[0], slope), -1)
        rates = tape.substitute(rates, {state: value})
        solved = dict(zip(solved, tape.substitute(list(solved.values()), {state: value}), strict=True)) | {state: value}
        left.remove(state)
    return None if left else solved
