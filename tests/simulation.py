"""A plain simulator of models, written from the meaning in models/model.py and sharing nothing with the analysis.

SciPy integrates. A comparison that changes its sign is located by bisection, down to neighbouring floats.
"""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy.integrate import LSODA
from sympy import Symbol

from odescope.models import TIME, Experiment
from odescope.models import expressions as ex
from odescope.models.numeric import Evaluator

LONG = 1e4  # the length of a rest; the models that are tested settle far sooner
MOST_EXECUTIONS = 100_000


def simulate(model, times, experiment=None, chance=None):
    """Return, for each of the ascending times, a function from an expression to its value. The last may be inf.

    `chance` is a random.Random that chooses among events of equal priority, as SBML asks, in place of their order.
    """
    experiment = experiment or next(iter(model.experiments), Experiment())
    run = Run(model, experiment, chance)
    if rest := experiment.steady_state:
        run.begin({**experiment.values, **rest.values}, {**model.starts, **rest.starts}, own=(), resting=True)
        run.watch(model.events if rest.events else ())
        run.advance(run.clock + LONG)
        run.begin(experiment.values, experiment.starts, experiment.events)
    else:
        run.begin(experiment.values, {**model.starts, **experiment.starts}, experiment.events)
    run.watch(model.events)
    last = max([time for time in times if time < math.inf], default=run.clock)
    points = []
    for time in times:
        run.advance(min(time, last + LONG), (last - run.start or LONG) / 50 if time <= last else LONG / 50)
        points.append(run.now())
    return points


@dataclass(eq=False)
class Watched:
    """An event, with its trigger's last value."""

    event: object
    own: bool
    holds: bool


@dataclass(eq=False)
class Pending:
    watched: Watched
    due: float
    values: dict | None


class Run:
    def __init__(self, model, experiment, chance):
        self.model, self.states, self.chance = model, list(model.rates), chance
        self.start = self.clock = float(experiment.start_time)
        self.numbers = dict(model.nominal)
        self.assigned = {name for event in (*model.events, *experiment.events) for name in event.assignments}
        self.own, self.others, self.pending, self.executions = [], [], [], 0
        self.values, self.resting, self.begun = {}, False, False

    def begin(self, values, starts, own, resting=False):
        """Begin the rest or the experiment. What events assign keeps the value that the rest has left it."""
        for waiting in self.pending:
            waiting.due -= self.clock - self.start
        self.clock, self.resting = self.start, resting
        if not self.begun:
            first = Evaluator(self.numbers, self.model.definitions, self.start)
            self.numbers |= {name: first(value) for name, value in values.items() if name in self.assigned}
        self.values = {name: value for name, value in values.items() if name not in self.assigned}
        for _ in range(1 if self.begun else len(starts)):  # a start may use other starts
            now = self.now()
            self.numbers |= {name: now(value) for name, value in starts.items()}
        self.own, self.begun = [Watched(event, True, event.initial_value) for event in own], True

    def watch(self, events):
        self.others = self.others or [Watched(event, False, event.initial_value) for event in events]
        triggers = [watched.event.trigger for watched in (*self.own, *self.others)]
        used, definitions = set(ex.names_in(*triggers)), self.model.definitions
        for name in reversed(definitions):
            if name in used:
                triggers.append(definitions[name])
                used.update(ex.names_in(definitions[name]))
        others = [*self.model.rates.values(), *definitions.values()]
        timed = [node for node in ex.walk(others) if node.free_symbols == {TIME}]
        self.switches = [node for node in ex.walk([*triggers, *timed]) if isinstance(node, ex.Switch)]
        self.timetable = [node for node in ex.walk(self.values.values()) if isinstance(node, ex.Switch)]
        self.execute_all()

    def now(self, clock=None, point=None):
        time = self.start if self.resting else self.clock if clock is None else clock
        numbers = self.numbers | ({} if point is None else dict(zip(self.states, map(float, point), strict=False)))
        if self.values:
            plain = Evaluator(numbers, self.model.definitions, time)
            numbers = numbers | {name: plain(value) for name, value in self.values.items()}
        return Evaluator(numbers, self.model.definitions, time)

    def signs(self, clock=None, point=None):
        now = self.now(clock, point)
        sides = (node.args for node in (*self.switches, *self.timetable) if type(node) in ex.COMPARISONS)
        steps = [now(node) for node in self.switches if type(node) in (ex.Floor, ex.Ceiling, ex.Signum)]
        return [(now(a) > now(b)) - (now(a) < now(b)) for a, b in sides] + steps

    def advance(self, end, longest_step=LONG / 50):
        while self.clock < end:
            self.flow(min([end, *(waiting.due for waiting in self.pending)]), longest_step)
            self.execute_all()

    def flow(self, end, longest_step):
        """Integrate up to the end, or to the first change of sign before it."""
        if end - self.clock < 1e-13 * max(abs(end), 1e-3):
            self.clock = end
            return

        def slope(clock, point):
            return list(map(self.now(clock, point), self.model.rates.values())) or [0.0]

        first = [self.numbers[state] for state in self.states] or [0.0]
        size, before = max(map(abs, first)) or 1.0, self.signs()
        solver = LSODA(slope, self.clock, first, end, max_step=longest_step, rtol=1e-10, atol=1e-14 * min(size, 1))
        while solver.status == "running" and self.signs(solver.t, solver.y) == before:
            with warnings.catch_warnings(action="ignore"):
                failure = solver.step()
            assert failure is None, failure
        high, point = solver.t, solver.y
        if self.signs(high, point) != before:
            low, course = solver.t_old, solver.dense_output()
            while low < (middle := (low + high) / 2) < high and high - low > 1e-18:
                if self.signs(middle, between := course(middle)) == before:
                    low = middle
                else:
                    high, point = middle, between
        self.clock = float(high)
        self.numbers |= dict(zip(self.states, map(float, np.array(point)), strict=False))

    def execute_all(self):
        """Execute what is due: the experiment's events in their order, and only then the model's by priority."""
        while True:
            self.look_at(self.own)
            if not (due := self.due(own=True)):
                self.look_at(self.others)
                if not (due := self.due(own=False)):
                    return
            now, order = self.now(), [*self.own, *self.others]
            chosen = min(due, key=lambda each: (-self.priority(each.watched, now), order.index(each.watched)))
            if self.chance and (top := self.priority(chosen.watched, now)) > -math.inf:
                chosen = self.chance.choice([each for each in due if self.priority(each.watched, now) == top])
            self.pending.remove(chosen)
            self.numbers |= chosen.values or self.assignments(chosen.watched.event, now)
            self.executions += 1
            assert self.executions < MOST_EXECUTIONS

    def due(self, own):
        return [each for each in self.pending if each.due <= self.clock and each.watched.own == own]

    def look_at(self, watching):
        now = self.now()
        for watched in watching:
            event, held, watched.holds = watched.event, watched.holds, bool(now(watched.event.trigger))
            if watched.holds and not held:
                values = self.assignments(event, now) if event.values_from_trigger_time else None
                self.pending.append(Pending(watched, self.clock + (now(event.delay) if event.delay else 0), values))
            elif not watched.holds and not event.persistent:
                self.pending = [each for each in self.pending if each.watched is not watched]

    @staticmethod
    def assignments(event, now):
        return {name: now(value) for name, value in event.assignments.items()}

    @staticmethod
    def priority(watched, now):
        return -math.inf if watched.own or watched.event.priority is None else now(watched.event.priority)


def course_of(model, name, times, experiment=None):
    """Return the values of an output or a symbol at these times."""
    formula = Symbol(name) if name in model.names else model.outputs[name]
    return [point(formula) for point in simulate(model, times, experiment)]


def roadrunner_columns(sbml, names, times):
    """Return the course of each name by libRoadRunner, a simulator that knows nothing of us. Times begin at 0."""
    import roadrunner

    runner = roadrunner.RoadRunner(sbml)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-10, 1e-14
    table = runner.simulate(times=list(map(float, times)), selections=list(names))
    return dict(zip(names, np.array(table).T.tolist(), strict=True))
