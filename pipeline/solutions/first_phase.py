"""An experiment up to its first switch or event. What has one value here has one in the whole experiment.

That holds only for what every solution goes through. So a branch is taken, or an event executed or left out, only
where known values decide it; whatever hangs on another is void.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from random import Random

from sympy import Expr

from ...models import Event, Experiment
from ...models.dependencies import names_behind
from ..algebra.field import PRIMES
from ..algebra.tape import EXP, LOG, ZERO
from ..algebra.values import Unrelated
from ..experiments.translation import Meaning, Translator
from .branches import KnownBranches
from .doubts import Obstacle
from .layout import ExperimentCopy, Layout
from .rests import only_steady_state


class FirstPhase(ExperimentCopy):
    def __init__(self, layout: Layout, experiment: Experiment, index: int) -> None:
        super().__init__(layout, experiment, index)
        model, rest = self.model, experiment.steady_state
        formulas = {**({} if rest else model.starts), **experiment.starts}
        self._changed: dict[str, int] = {}  # parameters and constants, after the events at the start
        self._start_formulas = formulas
        self._at_once = True  # what is being translated holds at the very start, not just after it
        self._branches = KnownBranches(model, float(experiment.start_time), experiment.values, {} if rest else formulas)
        self._quiet = not rest and all(map(self._branches.is_quiet, self.events))
        if any(self._branches.fires_at_start(event) is not False for event in self.events):
            self._branches = KnownBranches(model, float(experiment.start_time), experiment.values, {})
        start = experiment.start_time
        layout.starts[self.time] = self.tape.constant(Fraction(start.p, start.q))
        self.translate = self.translator(experiment.values)
        self.set_starts(self._after_rest(formulas) if rest else self.translate.all(formulas))
        if not self.unknown_starts:
            self._skip_idle_phase()
        if self.events:
            self._events_at_start()
        self._at_once = False
        equations = self.set_equations(self.translator(experiment.values, self._changed))
        if not (formulas or rest or self.events or layout.gap):
            self._choose_start_time(equations)
        layout.void |= dict.fromkeys(layout.singular([*equations, *self.initial.values()]), Obstacle.SINGULAR())
        if experiment.final_outputs:
            layout.gap = Obstacle.FINAL_OUTPUTS()
        if self.outputs and experiment.duration is not None and experiment.duration <= start:
            del layout.outputs[-len(self.outputs) :]
            layout.gap = Obstacle.INSTANT()

    def switch(self, node: Expr, translate: Translator) -> Meaning:
        branch = self._branches.at_start(node, self._at_once)
        if branch is None or not self._branches.is_fixed(node):
            self.layout.gap = Obstacle.SWITCHES()
        return self.layout.voided(Obstacle.OPEN_SWITCH()) if branch is None else branch

    def _skip_idle_phase(self) -> None:
        """Where nothing moves before the first dose or step, begin there."""
        layout, experiment, tape = self.layout, self.experiment, self.tape
        equations = [*self.model.rates.values(), *self.outputs]
        change = self._branches.first_change(equations, [event.trigger for event in self.events])
        if change is None or any(self._branches.fires_at_start(event) is not False for event in self.events):
            return
        (time, formula), values = change, Unrelated(tape, PRIMES[0], Random(0))
        self._at_once = False
        rates = list(map(self.translator(experiment.values), self.model.rates.values()))
        self._at_once = True
        starts = {state: layout.starts[state] for state in self.states.values()}
        inputs = {layout.starts.get(self.nodes[name]) for name in self.model.inputs + self.model.unknown_inputs}
        if not inputs.isdisjoint(tape.variables(starts.values())):
            return
        rates = tape.substitute(rates, starts)
        if (experiment.duration is None or time < experiment.duration) and all(map(values.vanishes, rates)):
            armed = [event for event in self.events if self._branches.is_quiet(event)]
            self.events = tuple(replace(event, initial_value=event not in armed) for event in self.events)
            layout.starts[self.time], layout.gap = self.translate(formula), Obstacle.SWITCHES()
            self._branches = KnownBranches(self.model, time, experiment.values, {})
            self.translate = self.translator(experiment.values)

    def _choose_start_time(self, equations: list[int]) -> None:
        """Time is generic, as in the local analysis; but from its true start, exp(k*t) needs no unknown of its own."""
        tape = self.tape
        functions = [x for x in tape.cone(equations) if tape.kinds[x] in (EXP, LOG)]
        if self.time not in tape.variables(functions) or self.layout.singular(equations):
            self.layout.starts[self.time] = self.layout.fresh()

    def _after_rest(self, resets: Mapping[str, Expr]) -> dict[str, int]:
        layout, experiment, rest = self.layout, self.experiment, self.experiment.steady_state
        assert rest is not None
        values, branches = {**experiment.values, **rest.values}, self._branches
        self._branches = KnownBranches(self.model, float(experiment.start_time), values, {}, resting=True)
        rates = list(map(self.translator(values), self.model.rates.values()))
        self._branches, states = branches, list(self.states.values())
        layout.rates |= dict.fromkeys(states, ZERO)
        layout.starts |= {state: state for state in states}
        rates = layout.at_start(rates)  # holds time and the inputs
        solved = None if rest.events and self.model.events else only_steady_state(self.tape, rates, states)
        if solved is None or not layout.void.keys().isdisjoint(self.tape.cone(rates)):
            solved = dict.fromkeys(states, layout.voided(Obstacle.REST()))
        reset = self.tape.substitute(list(map(self.translate, resets.values())), solved)
        return {name: solved[state] for name, state in self.states.items()} | dict(zip(resets, reset, strict=True))

    def _events_at_start(self) -> None:
        """Execute the events that surely fire at once and do not interfere, and void what others may assign."""
        self.layout.gap, branches = Obstacle.EVENTS(), self._branches
        fires = [branches.fires_at_start(event) for event in self.events]
        possible = [event for event, fired in zip(self.events, fires, strict=True) if fired is not False]
        assigned = {name for event in possible for name in event.assignments}
        if any(assigned & self._reads(event, with_values=False) for event in self.events if self._is_timed(event)):
            possible, fires = list(self.events), [None] * len(fires)
        jumps: dict[str, int] = {}
        for event, fired in zip(self.events, fires, strict=True):
            others = {name for other in possible if other is not event for name in other.assignments}
            if fired and event.delay is None and others.isdisjoint({*event.assignments, *self._reads(event)}):
                nodes = self.layout.at_start(list(map(self.translate, event.assignments.values())))
                jumps |= zip(event.assignments, nodes, strict=True)
            elif fired is not False:
                for name in event.assignments:
                    if name in self.unknown_starts and self._stays_generic(name, event):
                        self.withheld.add(name)
                    else:
                        jumps[name] = self.layout.voided(Obstacle.OPEN_EVENT(event.name))
        self.layout.starts |= {self.states[name]: node for name, node in jumps.items() if name in self.states}
        self._changed = {name: node for name, node in jumps.items() if name not in self.states}
        self._branches.forget(self._changed)

    def _is_timed(self, event: Event) -> bool:
        return self._branches.fires_at_start(event) is not None

    def _reads(self, event: Event, with_values: bool = True) -> set[str]:
        expressions = event.expressions() if with_values else [event.trigger]
        return names_behind(expressions, {**self.model.definitions, **self.experiment.values})

    def _stays_generic(self, name: str, event: Event) -> bool:
        """Whether the state is still a free unknown after the start, whether or not the event has fired there."""
        tape, state = self.tape, self.states[name]
        if name in names_behind(self._start_formulas.values(), self.model.definitions):
            return False
        change = tape.sum([(self.translate(event.assignments[name]), 1), (state, -1)], flatten=True)
        return self._quiet or set(self.states.values()).isdisjoint(tape.variables([change]))
