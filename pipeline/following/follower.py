"""One experiment followed leg by leg. Whatever the outputs show narrows a null space that all experiments share."""

from __future__ import annotations

import math
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence

from flint import arb

from ...models.reasons import Unfollowed
from ..algebra.tape import ZERO
from ..experiments.conditions import Mode
from ..experiments.itinerary import Itinerary, Jump, Leg, NotFollowedError, Phase, Reading, Rest
from ..experiments.starts import staying_zero
from ..experiments.system import SmoothSystem
from ..scouting.scenario import Scenario
from .allowance import Allowance
from .balls import NullBasis, any_nonzero, ball, matrix, may_be_zero
from .equilibrium import NewtonRest
from .jets import Jet, Row
from .transport import Transport, is_stationary

_STALLS = 2  # orders without news that end a phase's rows; at a generic time, one would do
_KINK_ORDERS = 6  # beyond two for each state


class ExperimentFollower:
    """`traces` are the variations of each state at a generic time of each phase, and at its jumps."""

    def __init__(
        self,
        scenario: Scenario,
        itinerary: Itinerary,
        columns: Mapping[Hashable, int],
        null: NullBasis,
        transport: Transport,
        spend: Allowance,
    ) -> None:
        self._scenario, self._itinerary, self._null = scenario, itinerary, null
        self._workspace, self._transport, self._spend = scenario.workspace, transport, spend
        values = {node: ball(value) for node, value in scenario.values.items()}
        rows = {
            node: [values[node] if n == columns[key] else arb(0) for n in range(null.size)]
            for node, key in scenario.columns.items()
            if key in columns
        }
        self._jet = self.outset = Jet(self._workspace, values, rows, null.size)
        self._ended: tuple[SmoothSystem, Jet] | None = None  # the phase before a switch, at its end
        self.initial: Jet | None = None
        self.traces: dict[int, list[Row]] = {}
        self.latest_news = 0  # the last leg that narrowed the null space

    def prepare(self) -> None:
        """Go to the initial state."""
        for leg in self._itinerary.preparation:
            self._take(leg)
        self.initial = self._jet
        self._trace(self._jet)

    def legs(self) -> Iterator[None]:
        """Take the legs, and pause after each."""
        for n, leg in enumerate(self._itinerary.legs):
            before = self._null.dimension
            self._take(leg)
            self.latest_news = n if self._null.dimension < before else self.latest_news
            yield

    def _take(self, leg: Leg) -> None:
        if isinstance(leg, Jump):
            self._jump(leg)
        elif isinstance(leg, Phase):
            self._phase(leg, self._itinerary.followed)
        elif isinstance(leg, Reading):
            outputs = self._translated(leg.mode, leg.mode.conditions.outputs)
            self._insert(self._jet.variations(outputs))
            self._trace(self._jet)
        else:
            self._rest(leg)

    def _translated(self, mode: Mode, expressions: Collection) -> list[int]:
        return list(map(self._scenario.equations.translator(mode, dict.fromkeys(self._jet.zeros(), ZERO)), expressions))

    def _jump(self, jump: Jump) -> None:
        jet, nodes = self._jet, self._translated(jump.mode, jump.assignments.values())
        targets, values = list(map(self._workspace.variable, jump.assignments)), jet.evaluate(nodes)
        if not all(values[node].is_finite() for node in nodes):
            raise NotFollowedError(Unfollowed.DOMAIN(float(jet.values[self._workspace.time])))
        for target, node in zip(targets, nodes, strict=True):
            if target in self.traces and not may_be_zero(values[node] - jet.values[target]):
                self.traces[target].append(jet.row(self._workspace.time))
        rows = dict(zip(targets, jet.variations(nodes), strict=True))
        self._jet = jet.with_({x: values[node] for x, node in zip(targets, nodes, strict=True)}, rows)

    def _system(self, mode: Mode, states: Collection[str], resting: bool) -> tuple[SmoothSystem, dict[int, int]]:
        """Return the dynamics without what stays at zero."""
        equations = self._scenario.equations
        zeros = staying_zero(equations.system(mode, states=states, resting=resting), self._jet.zeros())
        self._jet = self._jet.with_(dict.fromkeys(zeros, arb(0)), {x: [] for x in zeros})
        given = dict.fromkeys(zeros, ZERO)
        return equations.system(mode, given, states, resting), given

    def _phase(self, phase: Phase, states: Collection[str], resting: bool = False) -> None:
        (system, given), transport = self._system(phase.mode, states, resting), self._transport
        arriving = transport.expander(*self._ended).velocities(self._ended[1].values) if self._ended else {}
        if self._ended and not resting:
            self._see_switch(system)
        jet, elapsed = transport.inside(system, self._jet, phase.length, arriving)
        if not resting:
            self._see_outputs(system, jet)
            self._trace(jet)
        if phase.guard is not None and self._null.dimension:
            margin = self._scenario.equations.translator(phase.mode, given)(phase.guard.margin)
            self._jet = transport.to_end(system, jet, phase.guard, margin, phase.length - elapsed)
            self._ended = system, self._jet

    def _see_outputs(self, system: SmoothSystem, jet: Jet) -> None:
        """At a generic time, the variations' derivatives tell nothing new once one order of them has not."""
        outputs = tuple(node for node in dict.fromkeys(system.outputs) if node != ZERO)
        if self._workspace.time not in self._workspace.tape.cone(outputs) and is_stationary(system, jet):
            self._insert(jet.variations(outputs))
            return
        expander, length = self._transport.expander(system, jet, outputs), 8
        first = matrix([jet.row(x) for x in expander.states], jet.width)
        done = stalls = 0
        while outputs and self._null.dimension:
            self._spend(expander.cost(length, jet.width) * 1.5)
            for order, rows in enumerate(expander.expand(jet.values, length).rows(outputs, first)):
                if order >= done:
                    stalls = 0 if self._insert(rows) else stalls + 1
                    if stalls == _STALLS or not self._null.dimension:
                        return
            done, length = length, min(3 * length, length + self._null.dimension + _STALLS)

    def _see_switch(self, system: SmoothSystem) -> None:
        """If an output does not go on as it would have, the time of the switch is data."""
        assert self._ended is not None
        shift = self._jet.row(self._workspace.time)
        if not any_nonzero(self._null.along(shift)):
            return
        length, sides = 2 * len(system.rates) + _KINK_ORDERS, []
        for each, jet in (self._ended, (system, self._jet)):
            expander = self._transport.expander(each, jet, each.outputs)
            self._spend(expander.cost(length, 0))
            expansion = expander.expand(jet.values, length)
            sides.append([x for output in each.outputs for x in expansion[output]])
        gaps = [after - before for before, after in zip(*sides, strict=True)]
        if not all(x.is_finite() for x in gaps) or any_nonzero(gaps):
            self._insert([shift])

    def _insert(self, rows: Sequence[Row]) -> bool:
        self._spend(len(rows) * self._null.size * (3 + 0.1 * self._null.size))
        return any([self._null.insert(row) for row in rows])  # noqa: C419

    def _trace(self, jet: Jet) -> None:
        for name in self._itinerary.followed:
            state = self._workspace.nodes[name]
            self.traces.setdefault(state, []).append(jet.row(state))

    def _rest(self, rest: Rest) -> None:
        """Solve for the steady state if it is isolated, or else is so among those of its totals; else go there."""
        nodes, equations, time = self._workspace.nodes, self._scenario.equations, self._workspace.time
        self._jet, self._ended = self._jet.with_({}, {time: []}), None
        rough = {nodes[name]: value for name, value in rest.values.items()}
        at_zero = dict.fromkeys((nodes[name] for name in rest.zeros), ZERO)
        jumps = [step for step in rest.steps if isinstance(step, Jump)]

        def solver(arrived: bool) -> NewtonRest:
            held = dict.fromkeys(self._jet.zeros() - rough.keys(), ZERO)
            whole = (
                self._system(rest.mode, rest.values, True)[0]
                if arrived
                else equations.system(rest.mode, held, rest.values, True)
            )
            resting = equations.system(rest.mode, at_zero | held, rest.values, True)
            return NewtonRest(whole, resting, rough, self._transport.accuracy, self._spend)

        found = solver(arrived=False).forgetting(self._jet) if rest.steps and not jumps else None
        if found is None:
            for step in rest.steps:
                self._jump(step) if isinstance(step, Jump) else self._phase(step, rest.values, True)
            newton = solver(arrived=True)
            found = newton.forgetting(self._jet) or newton.conserving(self._jet)
        if found is None:
            system = self._system(rest.mode, rest.values, True)[0]
            found = self._transport.to_rest(system, self._transport.inside(system, self._jet, math.inf, {})[0])
        restless = {nodes[name] for name in self._workspace.model.rates} - rough.keys()
        found = found.with_(dict.fromkeys(at_zero, arb(0)), {x: [] for x in at_zero})
        self._jet = found.with_({x: self.outset.values[x] for x in restless}, {x: self.outset.row(x) for x in restless})
        self._ended = None
