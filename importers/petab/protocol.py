"""From the periods of a course to an experiment, following PEtab's rules of initialisation and reinitialisation."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from sympy import Expr, Integer, S, Symbol

from ...models import TIME, ModelError, SteadyState, UnsupportedError
from ...models.expressions import COMPARISONS, names_in, number, substitute, walk
from ...models.numeric import Evaluator
from ...models.validation import ordered_definitions
from ..sbml.system import System, dependents
from .events import TimedEvent, dose, timed_events
from .problem import Course, Period, PetabProblem
from .runs import Simulation, Values

_LATE = Integer(10) ** 30  # a time after every switch


class Instant:
    """The values of formulas at one time, in the estimated parameters and whatever else has no value."""

    def __init__(self, formulas: Mapping[str, Expr], time: Expr) -> None:
        self._formulas, self._known = formulas, {TIME: time}

    def __call__(self, expression: Expr) -> Expr:
        if expression.is_Symbol and (given := self._formulas.get(expression.name)) is not None and given.is_Rational:
            return given
        needed, stack = {}, names_in(expression)
        while stack:
            name = stack.pop()
            if name in self._formulas and name not in needed and Symbol(name) not in self._known:
                needed[name] = self._formulas[name]
                stack += names_in(needed[name])
        for name, formula in ordered_definitions(needed).items():
            self._known[Symbol(name)] = self._replaced(formula)
        return self._replaced(expression)

    def _replaced(self, formula: Expr) -> Expr:
        used = formula.free_symbols & self._known.keys()
        return substitute(formula, {symbol: self._known[symbol] for symbol in used}) if used else formula


class Protocol:
    """Knows which quantities differ between experiments, the controls, and gives them their values in each."""

    def __init__(self, problem: PetabProblem, system: System) -> None:
        self._system, self._version = system, problem.version
        table = problem.names.parameters
        self.estimated = [name for name, entry in table.items() if entry.estimated]
        self.initial = {name: value for name, value in system.initial.items() if name not in table}
        self.initial |= {name: entry.nominal for name, entry in table.items() if not entry.estimated}
        periods = [period for course in problem.courses for period in course.periods]
        changes = [change for period in periods for change in self._changes(period).items()]
        self.timed = self._timed_events(periods, changes)
        beginnings = {next(p.time for p in course.periods if p.time.is_finite) for course in problem.courses}
        self.clock = (
            system.new_name("start_time") if beginnings != {S.Zero} or _needs_late_time(problem, system) else None
        )
        if self.clock:
            system.constants.append(self.clock)
            self.initial[self.clock] = S.Zero
        jumping = [name for event in system.events for name in event.assignments]
        targets = {*(name for name, _ in changes), *jumping, *filter(None, [self.clock])}
        varying = dependents([*targets, *system.rates], system.rules | self.initial)
        fixed = dict.fromkeys((*system.constants, *system.parameters, *table))
        self.controls = [name for name in fixed if name in varying and name not in self.estimated]
        adjusted = dependents(targets, system.rules | self.initial)
        self._adjusted = [name for name in system.rates if name in adjusted]
        self.doses: dict[str, str] = {}  # by state, the control that holds the sum of its doses so far

    def run(self, course: Course) -> Simulation:
        first, *later = course.periods
        values, starts = self._initialise(first)
        rest, totals = None, starts
        if first.time.is_infinite:
            rest = SteadyState(values=values, starts=starts)
            first, *later = later
            values, starts = self._reinitialise(first, values)
            before = {
                Symbol(name): value for name, value in (self.initial | totals).items() if name in self._system.rates
            }
            totals = totals | {name: substitute(value, before) for name, value in starts.items()}
        timetable = [(first.time, values | ({self.clock: first.time} if self.clock else {}))]
        steps = [(period.time, self._changes(period), period) for period in later] + list(self._firings(values, first))
        for time, changes, period in sorted(steps, key=lambda step: step[0]):
            timetable.append((time, self._step(timetable[-1][1], time, changes, period)))
        return Simulation(timetable, starts, rest, totals, {self.clock: _LATE} if self.clock else {})

    def _timed_events(self, periods: list[Period], changes: list[tuple[str, Expr]]) -> list[TimedEvent]:
        if not self._system.events or any(period.time.is_infinite for period in periods):
            return []  # tools disagree on what a pre-equilibration does with events
        unknown = [*self.estimated, *(name for name, value in changes if not value.is_Rational)]
        if self._version == 2:  # a later period could move the time of an event
            unknown += [name for period in periods if period.time != 0 for name in period.changes]
        if any(name in self.estimated for event in self._system.events for name in event.assignments):
            return []
        return timed_events(self._system, self.initial, unknown)

    def _changes(self, period: Period) -> Values:
        """Return a period's changes, with that of a species that is only diluted as one of its amount."""
        amounts, volumes = self._system.amounts, self._system.volumes
        return {
            amounts.get(name, name): value * Symbol(volumes[name]) if name in amounts else value
            for name, value in period.changes.items()
            if value != Symbol(name)
        }

    def _initialise(self, period: Period) -> tuple[Values, Values]:
        """Return the controls and the starts that differ from the model's, with initial assignments evaluated last."""
        formulas = self._system.rules | self.initial | self._changes(period)
        at_start = Instant(formulas, S.Zero if period.time.is_infinite else period.time)
        values = {name: at_start(Symbol(name)) for name in self.controls if name in formulas}
        for name, value in values.items():
            self._check_constant(name, value, period)
        adjusted = self._system.rates if period.time.is_nonzero else self._adjusted
        return values, {name: at_start(Symbol(name)) for name in adjusted if name in formulas}

    def _reinitialise(self, period: Period, resting: Values) -> tuple[Values, Values]:
        """Return the controls and the states that are reset after a pre-equilibration."""
        changes = self._changes(period)
        if self._version == 1:
            values, starts = self._initialise(period)
            return values, {name: start for name, start in starts.items() if name in changes}
        resets = {name: changes.pop(name) for name in self._system.rates if name in changes}
        now = self._instant(resting, period.time)
        return self._step(resting, period.time, changes, period), {name: now(value) for name, value in resets.items()}

    def _firings(self, values: Values, period: Period) -> Iterator[tuple[Expr, Values, Period]]:
        now = self._instant(values, period.time)
        for timed in self.timed:
            time, delay = (_rational(now(part), timed) for part in (timed.time, timed.event.delay or S.Zero))
            if time > period.time or (time == period.time and timed.strict) or timed.armed:
                yield max(time, period.time) + delay, dict(timed.event.assignments), period

    def _step(self, before: Values, time: Expr, changes: Values, period: Period) -> Values:
        """Return the controls after changes that are all worked out from the values before any of them."""
        now, after = self._instant(before, time), dict(before)
        for name, formula in changes.items():
            if name in self._system.rates:
                added = now(dose(name, formula))
                self._check_constant(name, added, period)
                if name not in self.doses:
                    self.doses[name] = self._system.new_name(f"{name}_doses")
                after[self.doses[name]] = before.get(self.doses[name], S.Zero) + added
            else:
                after[name] = now(formula)
                self._check_constant(name, after[name], period)
        return after

    def _instant(self, values: Values, time: Expr) -> Instant:
        fixed = {name: value for name, value in self.initial.items() if name not in self._system.rates}
        return Instant(self._system.rules | fixed | values, time)

    def _check_constant(self, name: str, value: Expr, period: Period) -> None:
        for state in filter(self._system.rates.__contains__, names_in(value)):
            if name in self._system.rates:
                cause = f"the state '{name}' is reset in the course of an experiment, at time {period.row['time']}"
                remedy = f"Only a dose can be added then ({name} + dose); begin a new experiment at that time"
            else:
                cause = f"'{name}' is set from the momentary value of the state '{state}'"
                remedy = "Give it a number or a formula in parameters"
            raise period.row.error(cause, remedy, UnsupportedError)


def _needs_late_time(problem: PetabProblem, system: System) -> bool:
    """Tell whether a final steady state is measured in a model that switches with time. Refuse other uses of time."""
    settled = [course for course in problem.courses if {S.Infinity} in course.times.values()]
    formulas = [*system.rates.values(), *system.rules.values(), *problem.signals.values()]
    nodes = set(walk(formulas)) if settled else set()
    if TIME in nodes and TIME in walk(formulas, {node for node in nodes if type(node) in COMPARISONS}):
        cause = "a steady state is measured (time inf), but the model's formulas change continuously with time"
        raise settled[0].periods[-1].row.error(cause, "Give the measurement a finite time", UnsupportedError)
    return TIME in nodes


def _rational(value: Expr, timed: TimedEvent) -> Expr:
    size = Evaluator({}, {})(value)
    if not math.isfinite(size):
        raise ModelError(f"the time of the event '{timed.event.name}' has no value", "Give it one").about(
            timed.event.name
        )
    return value if value.is_Rational else number(size)
