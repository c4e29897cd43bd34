"""From the periods of a course to an experiment, following PEtab's rules of initialisation and reinitialisation.

The first period gives values and initial conditions. Each later one is an event of the experiment, but a parameter
that only ever switches to constants gets a piecewise value, which is quicker to analyse.
"""

from __future__ import annotations

from collections import ChainMap, Counter
from collections.abc import Collection
from dataclasses import replace

from sympy import Expr, S, Symbol

from ...models import TIME, Event, Experiment, SteadyState, UnsupportedError, dependencies
from ...models.expressions import COMPARISONS, Cases, GreaterEqual, names_in, walk
from ..sbml.instant import Instant
from ..sbml.system import System, dependents
from ..sbml.volumes import size_after
from .problem import Course, Period, PetabProblem

Values = dict[str, Expr]


class Protocol:
    """Knows which quantities differ between experiments, the controls, and gives them their values in each."""

    def __init__(self, problem: PetabProblem, system: System) -> None:
        self._system, self._version = system, problem.version
        table = problem.names.parameters
        self.estimated = [name for name, entry in table.items() if entry.estimated]
        self.initial = {name: value for name, value in system.initial.items() if name not in table}
        self.initial |= {name: entry.nominal for name, entry in table.items() if not entry.estimated}
        periods = [period for course in problem.courses for period in course.periods]
        targets = {name for period in periods for name in self._in_amounts(period.changes)} | set(system.jumping)
        adjusted = dependents(targets, system.rules | self.initial)
        varying = dependents([*targets, *system.rates], system.rules | self.initial)
        fixed = dict.fromkeys((*system.constants, *system.parameters, *table))
        self.controls = [name for name in fixed if name in varying and name not in self.estimated]
        self._adjusted = [name for name in system.rates if name in adjusted]
        self._unchanging = system.rules | {name: value for name, value in self.initial.items() if name not in varying}

    def until(self, course: Course, end: Expr) -> Experiment:
        """Return the experiment up to its last measurement. A change at that very time is made before it."""
        states, (first, *later) = self._system.rates, course.periods
        values, starts = self._initialise(first)
        starts = {name: value for name, value in starts.items() if value != self.initial.get(name)}
        start = later[0].time if first.time.is_infinite else first.time
        end = max(end, start)
        steps = [self._step(period, values) for period in later if period.time <= end]
        assigned = self._assigned(values, steps)
        unset = (name for step in steps for name in step.changes if name not in assigned and name not in states)
        values = {name: Symbol(name) for name in unset} | values
        rest = None
        if first.time.is_infinite:
            resting = {name: value for name, value in values.items() if name not in assigned}
            rest, starts = SteadyState(values=resting, starts=starts, events=bool(self._system.events)), {}
        timetable = _Timetable(start, values, starts, assigned, states)
        now = ChainMap(timetable.current, self._unchanging)
        if frozen := {name: Symbol(name) for name in self._would_drift(values, assigned)}:
            timetable.add_event("initialisation", start, frozen)
        for step in steps:
            evaluate = Instant(now, step.time)
            timetable.add(replace(step, changes={name: evaluate(value) for name, value in step.changes.items()}))
        return replace(timetable.experiment(), steady_state=rest, duration=None if end.is_infinite else float(end))

    def at_rest(self, course: Course, outputs: Values) -> Experiment:
        """Return the experiment that reads outputs only in the steady state in which a course ends."""
        whole, system = self.until(course, S.Infinity), self._system
        formulas = [*system.rates.values(), *system.rules.values(), *outputs.values()]
        nodes = set(walk(formulas))
        if TIME in nodes and TIME in walk(formulas, {node for node in nodes if type(node) in COMPARISONS}):
            cause = "a steady state is measured (time inf), but the model's formulas change continuously with time"
            raise course.periods[-1].row.error(cause, "Give the measurement a finite time", UnsupportedError)
        if TIME in nodes or system.events or len(course.periods) > 1:  # the way there decides where it ends
            return replace(whole, outputs={}, final_outputs=outputs)
        rest = SteadyState(values=whole.values, starts=whole.starts)
        return Experiment(outputs=outputs, values=whole.values, steady_state=rest, duration=0.0)

    def _initialise(self, period: Period) -> tuple[Values, Values]:
        """Return the controls and the starts that differ from the model's, with initial assignments evaluated last."""
        changes = self._in_amounts(period.changes)
        for name in (name for name, value in changes.items() if name in names_in(value)):
            cause = f"'{name}' is set from its own value in the first period, before it has one"
            raise period.row.error(cause, "Give the whole initial value, or make the change in a later period")
        formulas = self._system.rules | self.initial | changes
        at_start = Instant(formulas, S.Zero if period.time.is_infinite else period.time)
        values = {name: at_start(Symbol(name)) for name in self.controls if name in formulas}
        for name, value in values.items():
            for state in filter(self._system.rates.__contains__, names_in(value)):
                cause = f"'{name}' is set from the initial value of '{state}', which has none"
                raise period.row.error(cause, "Give it one in the model or the condition", UnsupportedError)
        adjusted = self._system.rates if period.time.is_nonzero else self._adjusted
        return values, {name: at_start(Symbol(name)) for name in adjusted if name in formulas}

    def _in_amounts(self, changes: Values) -> Values:
        """Return initial values, with that of a concentration that is no state as one of its amount."""
        amounts, volumes = self._system.amounts, self._system.volumes
        return {
            amounts.get(name, name): value * Symbol(volumes[name]) if name in amounts else value
            for name, value in changes.items()
            if value != Symbol(name)
        }

    def _step(self, period: Period, resting: Values) -> Period:
        """Return a later period with all that it changes, in the values just before it."""
        system = self._system
        if self._version == 1:  # the condition is applied to the model afresh, but for the species that it omits
            values, starts = self._initialise(period)
            named = self._in_amounts(period.changes)
            changes = {name: value for name, value in values.items() if name in named or value != resting.get(name)}
            changes |= {name: value for name, value in starts.items() if name in named}
        else:
            changes = {name: value for name, value in period.changes.items() if value != Symbol(name)}
        given = dict(changes)
        for name, amount in system.amounts.items():  # unlike an SBML event, a new size keeps the concentrations
            size = size_after(system.volumes[name], given, system)
            if amount not in given and (name in given or size != Symbol(system.volumes[name])):
                changes[amount] = changes.pop(name, Symbol(name)) * size
        return replace(period, changes=changes)

    def _assigned(self, values: Values, steps: list[Period]) -> set[str]:
        """Return the controls that need events, since they depend on the trajectory, or are read while unset."""
        system, uses = self._system, dict[str, set[str]]()
        for step in steps:
            for name, value in step.changes.items():
                uses.setdefault(name, set()).update(dependencies.names_behind([value], system.rules))
        unset = set().union(*uses.values()).intersection(uses).difference(values, system.rates)
        sources = [*system.rates, *system.jumping, *unset, *self._would_drift(values, {*system.jumping, *unset})]
        return dependencies.dependents(sources, uses).difference(system.rates)

    def _would_drift(self, values: Values, jumping: Collection[str]) -> list[str]:
        """Return the controls that start at a formula in something that jumps, and must not follow it."""
        return [name for name, value in values.items() if jumping and any(x in jumping for x in names_in(value))]


class _Timetable:
    """An experiment's values, resets and events, as its later periods are added in order."""

    def __init__(self, start: Expr, values: Values, starts: Values, assigned: set[str], states: Values) -> None:
        self._start, self._starts, self._assigned, self._states = start, starts, assigned, states
        self.current = {name: value for name, value in values.items() if name not in assigned}
        self._pieces = {name: [value] for name, value in values.items()}  # a value, then a condition and a value, ...
        self._events: list[Event] = []
        self._names: Counter[str] = Counter()

    def add(self, period: Period) -> None:
        jumps = {}
        for name, value in period.changes.items():
            if name in self._states and period.time == self._start and self._is_constant(value):
                self._starts[name] = value
            elif name in self._states or name in self._assigned:
                jumps[name] = value
            elif value != self.current.get(name):
                self.current[name] = value
                if period.time == self._start:
                    self._pieces[name] = [value]
                else:
                    self._pieces[name] += GreaterEqual(TIME, period.time), value
        if period.time == self._start and not self._starts.keys().isdisjoint(names_in(*jumps.values())):
            jumps |= self._starts  # the event must see the states as the pre-equilibration left them
            self._starts = {}
        if jumps:
            self.add_event("_".join(filter(None, period.conditions)), period.time, jumps)

    def add_event(self, name: str, time: Expr, jumps: Values) -> None:
        self._names[name] += 1
        numbered = name if self._names[name] == 1 else f"{name}_{self._names[name]}"
        self._events.append(Event(name=numbered, trigger=GreaterEqual(TIME, time), assignments=jumps))

    def experiment(self) -> Experiment:
        values = {name: Cases(*reversed(pieces)) if pieces[1:] else pieces[0] for name, pieces in self._pieces.items()}
        return Experiment(starts=self._starts, values=values, events=tuple(self._events), start_time=self._start)

    def _is_constant(self, value: Expr) -> bool:
        return not any(name in self._states or name in self._assigned for name in names_in(value))
