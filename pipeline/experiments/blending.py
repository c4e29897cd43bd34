"""The experiment with its phases and jumps at the free disposal of the experimenter, which shows at least as much.

Generic known inputs blend the phases' equations. A jump is two further flows: one draws a copy towards the new value,
and one draws the variable towards the copy. Each margin that ends a phase is an output, up to an unknown factor.
A direction that moves no output of this system moves none in the real experiment.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from sympy import Expr

from ...models.expressions import Ceiling, Floor
from ..algebra.tape import ONE, ZERO
from . import starts
from .conditions import Slot
from .itinerary import Jump, Leg, Phase, Rest
from .plan import Flow, NotExactError, Signal
from .planning import first_phase
from .system import SmoothSystem
from .walker import Walker

_MOST_FIELDS = 64

Field = tuple[tuple[int, int], ...]  # each variable with its rate


def blended(walker: Walker, legs: Sequence[Leg]) -> list[Flow]:
    if walker.itinerary.unfinished:
        raise NotExactError
    if walker.itinerary.is_one_phase:
        return first_phase(walker, legs)
    blend = _Blend(walker, legs, ())
    zero = (x for x in blend.system.rates if x in walker.free and walker.values[x] == ZERO)
    if zeros := starts.staying_zero(blend.system, zero):
        blend = _Blend(walker, legs, zeros)
    walker.block.hidden.update(blend.hidden)
    flow = walker.flow_of(blend.system, blend.start, blend.signals)
    flow.autonomous = blend.autonomous
    return [flow]


class _Blend:
    def __init__(self, walker: Walker, legs: Sequence[Leg], zeros: Collection[int]) -> None:
        self._walker, self._tape, self._workspace = walker, walker.tape, walker.workspace
        self._given = {x: value for x, value in walker.held.items() if walker.is_constant(value)}
        self._given |= dict.fromkeys(zeros, ZERO)
        self._zeros = zeros
        self._phases: dict[Field, None] = {}
        self._jumps: dict[Field, None] = {}
        self._outputs: dict[int, None] = {}
        self._margins: dict[int, None] = {}
        self.start: dict[int, int] = {}
        self.signals: dict[int, Signal] = {}
        self.hidden: set[int] = set()
        self.autonomous = True
        self._collect([step for leg in legs for step in ((*leg.steps, leg) if isinstance(leg, Rest) else (leg,))])
        self.system = self._system()

    def _collect(self, legs: list[Leg]) -> None:
        walker, margin, previous, latest_news = self._walker, None, None, 0
        for n, leg in enumerate(self._with_free_levels(legs) if walker.itinerary.repeats else legs):
            known = len(self._phases), len(self._jumps), len(self._outputs)
            translate = walker.equations.translator(leg.mode, self._given)
            if isinstance(leg, Jump):
                self._jump({self._workspace.variable(x): translate(value) for x, value in leg.assignments.items()})
                system = None
            else:
                system = walker.equations.system(leg.mode, self._given, walker.itinerary.followed)
                self._phases[tuple(system.rates.items())] = None
                self._outputs |= dict.fromkeys(system.outputs)
                self.autonomous &= self._workspace.time not in system.nodes()
            now = system and (system.rates, system.outputs)
            if margin is not None and now != previous:
                self._margins[margin] = None
            margin, previous = translate(leg.guard.margin) if isinstance(leg, Phase) and leg.guard else None, now
            latest_news = n if known != (len(self._phases), len(self._jumps), len(self._outputs)) else latest_news
            if len(self._phases) + 2 * len(self._jumps) > _MOST_FIELDS:
                raise NotExactError
        if walker.itinerary.repeats and latest_news > 2 * len(legs) // 3:  # as when an event counts
            raise NotExactError

    def _with_free_levels(self, legs: list[Leg]) -> list[Leg]:
        """The levels of a staircase never repeat, so a generic known input stands for them."""
        levels: dict[Expr, set[Expr]] = {}
        for switch, branch in (item for leg in legs for item in leg.mode.branches.items()):
            if type(switch) in (Floor, Ceiling):
                levels.setdefault(switch, set()).add(branch)
        free = {switch: Slot(f"level {n}") for n, (switch, seen) in enumerate(levels.items()) if len(seen) > 1}
        self._given |= {self._workspace.variable(slot): self._signal() for slot in free.values()}
        return [replace(leg, mode=leg.mode.conditions.mode({**leg.mode.branches, **free})) for leg in legs]

    def _jump(self, values: dict[int, int]) -> None:
        moved = {}
        for variable, value in values.items():
            if variable not in self._walker.free and self._walker.is_constant(value):
                self._given = self._given | {variable: value}
            elif variable not in self._zeros:
                self._given = {x: constant for x, constant in self._given.items() if x != variable}
                self.autonomous &= self._workspace.time not in self._tape.variables([value])
                moved[variable] = value
        if moved:
            self._jumps[tuple(moved.items())] = None

    def _system(self) -> SmoothSystem:
        tape, walker = self._tape, self._walker
        first, *others = map(dict, self._phases)
        terms = {variable: [rate] for variable, rate in first.items()}
        terms |= {x: [] for x, value in walker.held.items() if not walker.is_constant(value)}
        for other in others:
            share = self._signal()
            for x in (x for x in first if other[x] != first[x]):
                terms[x].append(tape.times(share, tape.sum([(other[x], 1), (first[x], -1)], flatten=True)))
        for jump in self._jumps:
            loading, storing = self._signal(), self._signal()
            for variable, value in jump:
                copy = self._workspace.unknown(("copy", variable), varies=True)
                for new in (x for x in (variable, copy) if x not in terms):
                    terms[new], self.start[new] = [], self._hidden(new)
                terms[copy].append(tape.times(loading, tape.subtract(value, copy)))
                terms[variable].append(tape.times(storing, tape.subtract(copy, variable)))
        moving = (x for x in self._margins if not self._workspace.unknowns.isdisjoint(tape.variables([x])))
        outputs = (*self._outputs, *(tape.times(self._hidden(("factor", margin)), margin) for margin in moving))
        rates = {variable: tape.add(*parts) for variable, parts in terms.items()} | {self._workspace.time: ONE}
        return SmoothSystem(self._workspace, rates, outputs)

    def _signal(self) -> int:
        signal = Signal(f"\0blend {len(self.signals)}", math.inf, (self._walker.index,), True)
        node = self._workspace.derivative(signal.name, 0)
        self.signals[node], self.start[node] = signal, signal.derivative(self._tape, 0)
        return node

    def _hidden(self, key: object) -> int:
        self.hidden.add(column := self._workspace.unknown(("hidden", key, self._walker.index)))
        return column
