"""A system that shows at least as much as an experiment with switches and events. A second solution here is one there.

Arbitrary known inputs blend the branches and drive the jumps, and whatever decides a switch or a trigger is a
further output. Two solutions that agree for all such inputs switch at the same times, and agree in the limit where
the inputs become steps and impulses.
"""

from __future__ import annotations

from fractions import Fraction

from sympy import Expr

from ...models import Event, Experiment
from ...models.expressions import COMPARISONS, Absolute, Cases, Greatest, Least
from ..algebra.tape import ZERO
from ..experiments.translation import Meaning, Translator
from .doubts import Obstacle
from .layout import ExperimentCopy, Layout


class FreeTiming(ExperimentCopy):
    def __init__(self, layout: Layout, experiment: Experiment, index: int) -> None:
        super().__init__(layout, experiment, index)
        if experiment.steady_state or experiment.final_outputs:
            layout.gap = Obstacle.REST()
        start, formulas = experiment.start_time, {**self.model.starts, **experiment.starts}
        layout.starts[self.time] = self.tape.constant(Fraction(start.p, start.q))
        self.translate = self.translator(experiment.values)
        self.set_starts(self.translate.all(formulas))
        self._jumping = dict(self.states)
        for name in dict.fromkeys(x for event in self.events for x in event.assignments if x not in self.states):
            node = self.translate(experiment.values[name]) if name in experiment.values else self.nodes[name]
            if self.tape.varies[node]:
                layout.gap = Obstacle.EVENTS()
            self._jumping[name] = state = layout.fresh(varies=True)
            layout.rates[state], [layout.starts[state]] = ZERO, layout.at_start([node])
        translate = self.translator(experiment.values, self._jumping)
        equations = self.set_equations(translate)
        for event in self.events:
            self._add_event(event, translate)
        if layout.singular([*equations, *layout.outputs]):
            self._offset_starts()
        if layout.singular([*(layout.rates[x] for x in self._jumping.values()), *layout.outputs]):
            layout.gap = Obstacle.SINGULAR()

    def switch(self, node: Expr, translate: Translator) -> Meaning:
        tape, kind, arguments = self.tape, type(node), list(map(translate, node.args))
        if kind is Cases:
            self.layout.outputs += arguments[1::2]
            return self._blend(arguments[::2])
        compares = kind in (*COMPARISONS, Least, Greatest)
        self.layout.outputs += [tape.subtract(x, arguments[0]) for x in arguments[1:]] if compares else arguments
        if kind is Absolute:
            return self._blend([arguments[0], tape.scaled(arguments[0], -1)])
        return self._blend(arguments) if kind in (Least, Greatest) else self._signal()

    def _signal(self) -> int:
        layout = self.layout
        layout.differentiable([signal := layout.fresh(varies=True)])
        layout.spare.add(layout.starts[signal])
        return signal

    def _blend(self, branches: list[int]) -> int:
        tape, (first, *others) = self.tape, branches
        return tape.add(first, *(tape.times(self._signal(), tape.subtract(x, first)) for x in others))

    def _add_event(self, event: Event, translate: Translator) -> None:
        """A step of a constant size is an impulse, and a reset to a constant is the end of a relaxation towards it."""
        layout, tape, impulse = self.layout, self.tape, self._signal()
        layout.outputs += [translate(x) for x in (event.trigger, event.delay, event.priority) if x is not None]
        for name, expression in event.assignments.items():
            state, value = self._jumping[name], translate(expression)
            step = tape.sum([(value, 1), (state, -1)], flatten=True)
            if tape.varies[step] and tape.varies[value]:
                layout.gap = Obstacle.EVENTS()
            drive = self._signal() if tape.varies[step] else impulse
            if not tape.varies[step] and event.values_from_trigger_time and event.delay is not None:
                layout.gap = Obstacle.EVENTS()
            layout.rates[state] = tape.add(layout.rates[state], tape.times(drive, step))

    def _offset_starts(self) -> None:
        """Move starts at zero to generic known values: what fits for all of those fits in the limit."""
        for state in self.states.values():
            if self.layout.starts[state] == ZERO:
                self.layout.starts[state] = offset = self.layout.fresh()
                self.layout.spare.add(offset)
