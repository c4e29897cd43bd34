"""A singular initial condition left by a few Euler steps, which shows at least as much.

The steps have a generic known length, and the real start is their limit as that vanishes. Unlike a known offset they
keep every linear symmetry, such as the scale of a state that starts at zero.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from random import Random

from ..algebra.field import PRIMES
from ..algebra.tape import EXP, LOG, ZERO
from ..algebra.values import Unrelated
from .itinerary import Leg
from .plan import Flow, NotExactError
from .planning import Flows
from .starts import is_singular
from .walker import Walker


def stepped(flows: Flows, lengths: int) -> Flows:
    """Return the flows with each singular one started anew, once for each of so many step lengths."""

    def mended(walker: Walker, legs: Sequence[Leg]) -> list[Flow]:
        [flow] = flows(walker, legs)
        if not is_singular(flow.system, flow.start):
            return [flow]
        steps = (walker.tape.variable(("step length", n)) for n in range(lengths))
        return [replace(flow, start=_after_steps(flow, step)) for step in steps]

    return mended


def _after_steps(flow: Flow, step: int) -> dict[int, int]:
    """A power is zero until it has a value, and then keeps that, so the steps bring few new functions."""
    system, start, tape = flow.system, dict(flow.start), flow.system.workspace.tape
    waiting = [node for node in system.nodes() if tape.kinds[node] in (EXP, LOG)]
    probe, kept = Unrelated(tape, PRIMES[0], Random(0)), dict[int, int]()
    for _ in system.rates:
        values = zip(waiting, tape.substitute(waiting, start), strict=True)
        kept |= {node: value for node, value in values if _has_value(probe, value)}
        waiting = [node for node in waiting if node not in kept]
        powers = {node: ZERO for node in waiting if tape.kinds[node] == EXP}
        rates = zip(system.rates, tape.substitute(list(system.rates.values()), start | powers | kept), strict=True)
        start |= {x: tape.add(start[x], tape.times(step, rate)) for x, rate in rates if _has_value(probe, rate)}
        if not is_singular(system, start):
            return start
    raise NotExactError


def _has_value(probe: Unrelated, node: int) -> bool:
    try:
        probe.evaluate([node])
    except ZeroDivisionError:
        return False
    return True
