"""Each switch seen from both sides, where the initial states are unknown and generic.

Flows, and jumps that lose nothing, are invertible, so the state at a switch is then as generic as its guard allows.
The states at the first switch take the place of the initial ones, and those at later switches are further unknowns.
That drops what links the switches, so it shows at most as much as the experiment. Only the deficiency and the verdicts
on parameters carry over.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from random import Random

from ..algebra.calculus import Derivation, Differentiator
from ..algebra.field import PRIMES
from ..algebra.tape import ZERO
from ..algebra.values import Unrelated
from . import starts
from .itinerary import Jump, Leg, Motion, Phase, first_jumps
from .plan import Flow, Kink, NotExactError
from .planning import first_phase
from .walker import Walker

_MOST_FLOWS = 16


def at_switches(walker: Walker, legs: Sequence[Leg], only_first: bool = False) -> list[Flow]:
    """Polynomial inputs would tie the switches together, and are not taken."""
    signals = walker.signals.values()
    if any(x.degree and (x.degree < math.inf or not x.known) for x in signals):
        raise NotExactError
    if walker.itinerary.started or not _loses_nothing(walker, walker.free):
        return first_phase(walker, legs)
    first, sites = first_phase(walker, legs), _Sites(walker)
    found = sites.flows([leg for leg in legs if isinstance(leg, Jump | Phase)])
    flows = list(islice(found, 2 if only_first else None))
    return flows if sites.columns_taken else first + flows[1:]


def _loses_nothing(walker: Walker, before: dict[int, int]) -> bool:
    """Return whether each state that has jumped is a constant times its old value, plus what has not jumped."""
    jumped = {before[x]: walker.values[x] for x in walker.free if walker.values[x] != before[x]}
    slopes = dict(zip(jumped, map(Differentiator(walker.tape, jumped), jumped.values()), strict=True))
    own = all(slope.keys() == {old} and walker.is_constant(slope[old]) for old, slope in slopes.items())
    return own and all(map(walker.is_constant, walker.held.values()))


class _Sites:
    def __init__(self, walker: Walker) -> None:
        self._walker, self._tape, self._time = walker, walker.tape, walker.workspace.time
        self._states = [x for x in walker.free if walker.workspace.symbols[x].name in walker.itinerary.followed]
        self._signals, self._count, self.columns_taken = dict(walker.signals), 0, False

    def flows(self, legs: list[Jump | Phase]) -> Iterator[Flow]:
        walker, seen, lone, yielded = self._walker, set[tuple](), dict[tuple, Flow](), 0
        covered: set[tuple] = set()
        for n, phase in enumerate(legs):
            if not isinstance(phase, Phase):
                continue
            jumps = first_jumps(legs[n + 1 :])
            self._draw()
            alone = self._flow(phase)
            lone.setdefault(_identity(alone), alone)
            if phase.guard is None or not (following := legs[n + 1 + len(jumps) :]):
                break
            kink, goes_on = self._cross(phase, jumps, following[0])
            changes = tuple(item for jump in jumps for item in jump.assignments.items())
            if kink and (key := (_identity(kink.before), _identity(kink.after), changes)) not in seen:
                seen.add(key)
                covered.update(key[:2])
                self.columns_taken, yielded = True, yielded + 2
                walker.block.kinks += [kink] * kink.needs_time
                yield from (kink.before, kink.after)
            if not goes_on or yielded >= _MOST_FLOWS:
                break
        yield from [flow for key, flow in lone.items() if key not in covered][: _MOST_FLOWS // 2]

    def _draw(self, columns: bool = False) -> None:
        """Move to a generic point and time, with generic inputs."""
        walker, tape, self._count = self._walker, self._tape, self._count + 1
        site = walker.index, self._count
        states = {x: walker.free[x] if columns else tape.variable(("at a switch", x, site)) for x in self._states}
        walker.signals = {x: replace(s, key=site) if s.degree else s for x, s in self._signals.items()}
        inputs = {x: signal.derivative(tape, 0) for x, signal in walker.signals.items()}
        walker.values = walker.values | states | inputs | {self._time: tape.variable(("time of a switch", site))}
        walker.block.hidden.update(() if columns else states.values())

    def _flow(self, phase: Phase) -> Flow:
        return self._walker.flow(phase.mode, self._walker.itinerary.followed)

    def _cross(self, phase: Phase, jumps: list[Jump], following: Jump | Phase) -> tuple[Kink | None, bool]:
        """Return the switch if it can be put in formulas and changes anything, and whether the state stays generic."""
        assert phase.guard is not None and isinstance(following, Phase)
        walker, tape = self._walker, self._tape
        self._draw(columns=not self.columns_taken)
        margin = walker.equations.translator(phase.mode, walker.held)(phase.guard.margin)
        generic, tie = dict(walker.values), self._onto(margin)
        before, on_guard = self._flow(phase), dict(walker.values)
        walker.take(jumps)
        after, jumped = self._flow(following), walker.values
        changes = _identity(before) != _identity(after) or any(jumped[x] != on_guard[x] for x in self._states)
        regular = not any(starts.is_singular(flow.system, flow.start) for flow in (before, after))
        [leaving] = tape.substitute([Derivation(tape, after.system.rates)(margin)], after.start)
        by_state = phase.guard.motion is Motion.STATES
        sticks = by_state and (not regular or Unrelated(tape, PRIMES[0], Random(0)).vanishes(leaving))
        held = walker.held
        walker.values = generic
        walker.take(jumps)
        goes_on = not sticks and _loses_nothing(walker, generic) and held == walker.held
        if tie is None or not (changes and regular):
            return None, goes_on
        row = ZERO if by_state and self.columns_taken else tie  # a later switch's states have no columns to tie
        return Kink(before, after, row, needs_time=tie != ZERO), goes_on

    def _onto(self, margin: int) -> int | None:
        """Solve the guard for the time or a state. Return what has no variation if the switch's time has none."""
        walker, tape, workspace = self._walker, self._tape, self._walker.workspace
        slopes = {x: slope for x, slope in workspace.gradient(margin).items() if x in self._states}
        for variable, slope in (slopes or workspace.by_time(margin)).items():
            if variable not in tape.variables([slope]):
                offset, slope = tape.substitute([margin, slope], walker.values | {variable: ZERO})
                root, free = tape.scaled(tape.divide(offset, slope), -1), walker.values[variable]
                walker.values = walker.values | {variable: root}
                if slopes:
                    return tape.subtract(free, root)
                return ZERO if workspace.unknowns.isdisjoint(tape.variables([margin])) else root
        return None


def _identity(flow: Flow) -> tuple:
    return tuple(flow.system.rates.items()), flow.system.outputs
