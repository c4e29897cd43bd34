"""From a model's experiments to their itineraries."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from sympy import Expr, Rational, Symbol

from ...models import TIME, Event
from ...models.budget import Budget
from ...models.expressions import Cases, LessEqual
from ...models.numeric import Evaluator
from ...models.reasons import Unfollowed
from ..experiments.conditions import Conditions
from ..experiments.influences import Influences
from ..experiments.itinerary import Itinerary, Jump, Leg, NotFollowedError, Phase, Reading, Rest
from ..experiments.starts import in_order
from .agenda import Agenda
from .diary import Diary
from .horizon import Horizon
from .period import SimulatedPeriod, StatesNeededError
from .position import Position
from .scenario import Scenario
from .settling import Settled, Settling


class Scout:
    """Simulates one experiment. `repeats` is how often something periodic must come round before it may stop."""

    def __init__(self, scenario: Scenario, cache: dict[tuple, Conditions], settled: Settled, budget: Budget) -> None:
        self._scenario, self._cache, self._settled, self._budget = scenario, cache, settled, budget
        self._experiment = experiment = scenario.experiment
        self._influences: Influences = scenario.draw.influences
        self._model = model = self._influences.model
        rest = experiment.steady_state
        self._started = frozenset(model.rates if rest else {**model.starts, **experiment.starts})
        self._reaching = self._influences.reaching_outputs(experiment)
        matter = self._reaching | self._influences.behind(map(Symbol, self._started))
        self._followed = frozenset(state for state in model.rates if Symbol(state) in matter)
        self._events = [_that_matter(events, matter) for events in (experiment.events, model.events)]
        assigned = (name for events in self._events for event in events for name in event.assignments)
        self._jumping = frozenset(assigned).difference(model.rates)

    def itinerary(self, repeats: int | None) -> Itinerary:
        """Without `repeats`, go only as far as the first phase."""
        try:
            return self._simulate(repeats, with_states=self._needs_all_states)
        except StatesNeededError:
            return self._simulate(repeats, with_states=True)

    @cached_property
    def _needs_all_states(self) -> bool:
        """They are needed for a final steady state, and to see whether a root empties a pool in a finite time."""
        model, powers = self._model, self._influences.powers_of_states
        nominal = {name: self._scenario.draw.nominal(name) for name in (*model.parameters, *model.constants) if powers}
        value = Evaluator(nominal, model.definitions)
        return bool(self._experiment.final_outputs) or any(0 < value(power.exp) < 1 for power in powers)

    def _conditions(self, values: Mapping[str, Expr], outputs: Collection[Expr]) -> Conditions:
        key = tuple(values.items()), tuple(outputs), self._jumping
        if key not in self._cache:
            self._cache[key] = Conditions(self._model, values, outputs, self._jumping)
        return self._cache[key]

    def _simulate(self, repeats: int | None, with_states: bool) -> Itinerary:
        experiment, nodes = self._experiment, self._scenario.workspace.nodes
        itinerary = Itinerary(started=self._started, followed=self._followed)
        conditions, agendas = (
            self._conditions(experiment.values, self._watched()),
            [Agenda(x, f"event {n}") for n, x in enumerate(self._events)],
        )
        period = SimulatedPeriod(self._scenario, Position(self._scenario), conditions, agendas, self._followed, Diary())
        if with_states:
            deciding = self._influences.deciding
            period.integrated = {nodes[x] for x in self._followed if self._needs_all_states or Symbol(x) in deciding}
        try:
            self._prepare(itinerary, replace(period, legs=itinerary.preparation))
            self._watch(itinerary, replace(period, legs=itinerary.legs), repeats)
        except NotFollowedError as error:
            itinerary.unfinished = error.why
        itinerary.end = period.position.time
        itinerary.ties = list(period.position.ties)
        itinerary.happenings = period.diary.happenings
        itinerary.unused = {x: (period.diary.standing(x), moves) for x, moves in period.diary.unused.items()}
        return itinerary

    def _watched(self) -> list[Expr]:
        """Where a final steady state is read, the experiment goes on after the outputs have ceased to be watched."""
        experiment = self._experiment
        outputs = list(self._model.outputs_in(experiment).values())
        if not experiment.final_outputs or experiment.duration is None:
            return outputs
        return [Cases(output, LessEqual(TIME, Rational(repr(float(experiment.duration)))), 0) for output in outputs]

    def _prepare(self, itinerary: Itinerary, period: SimulatedPeriod) -> None:
        experiment, model, rest = self._experiment, self._model, self._experiment.steady_state
        if rest is None:
            return self._begin(period, {**model.starts, **experiment.starts})
        conditions = self._conditions({**experiment.values, **rest.values}, ())
        resting = replace(period, conditions=conditions, agendas=period.agendas[1:] if rest.events else ())
        self._begin(resting, {**model.starts, **rest.starts})
        itinerary.preparation.append(found := self._rest(resting))
        itinerary.started = frozenset({*found.values, *experiment.starts})
        itinerary.followed = itinerary.started
        if resets := {Symbol(x): period.conditions.first_value(Symbol(x)) for x in self._jumping & rest.values.keys()}:
            period.assign(resets)
        if experiment.starts:
            period.assign({Symbol(state): value for state, value in experiment.starts.items()})
        return None

    def _begin(self, period: SimulatedPeriod, starts: Mapping[str, Expr]) -> None:
        if self._jumping:
            period.assign({Symbol(x): period.conditions.first_value(Symbol(x)) for x in sorted(self._jumping)})
        for group in in_order(self._model, starts):
            period.assign(group)

    def _rest(self, period: SimulatedPeriod) -> Rest:
        workspace, position = self._scenario.workspace, period.position
        legs: list[Leg] = []
        states = {workspace.nodes[state] for state in period.followed}
        needed = {x for x in states if workspace.symbols[x] in self._reaching}
        settling, position.resting = Settling(needed, self._settled, self._budget), True
        replace(period, legs=legs, integrated=states, diary=Diary()).run(math.inf, settling)
        if any(agenda.is_waiting for agenda in period.agendas):
            raise NotFollowedError(Unfollowed.DELAY_AT_REST())
        outcome = settling.outcome
        position.values, position.resting = position.values | outcome.values, False
        *steps, last = (leg for leg in legs if isinstance(leg, Jump | Phase))
        names = {state: workspace.symbols[state].name for state in outcome.values}
        values = {names[state]: value for state, value in outcome.values.items()}
        constants = {
            name: position.values[node] for name, node in workspace.nodes.items() if node not in position.states
        }
        zeros, faint = (frozenset(names[state] for state in states) for states in (outcome.zeros, outcome.faint))
        return Rest(tuple(steps), last.mode, values, zeros, faint, constants, outcome.exponential)

    def _watch(self, itinerary: Itinerary, period: SimulatedPeriod, repeats: int | None) -> None:
        experiment, period.followed = self._experiment, itinerary.followed
        end = math.inf if experiment.duration is None or experiment.final_outputs else experiment.duration
        horizon = Horizon(period.position.time, repeats or 0, self._budget, endless=end == math.inf)
        if not period.run(end, horizon, whole=repeats is not None) or (experiment.final_outputs and repeats is None):
            raise NotFollowedError(Unfollowed.NOT_NEEDED())
        last = period.legs[-1]
        itinerary.repeats = (
            horizon.repeating and isinstance(last, Phase) and last.length == math.inf and horizon.was_enough
        )
        if experiment.final_outputs:
            final = replace(period, conditions=self._conditions(experiment.values, experiment.final_outputs.values()))
            if itinerary.repeats:
                raise NotFollowedError(Unfollowed.NO_REST("its switches or events go on repeating"))
            rest = self._rest(final)
            system = self._scenario.equations.system(rest.mode, states=period.followed)
            if system.workspace.time in system.nodes():
                raise NotFollowedError(Unfollowed.FORCED())
            itinerary.legs += [rest, Reading(rest.mode)]


def _that_matter(events: Sequence[Event], matter: Collection[Expr]) -> list[Event]:
    """Leave out the assignments that can change no verdict."""
    kept = ((event, {x: value for x, value in event.assignments.items() if Symbol(x) in matter}) for event in events)
    return [replace(event, assignments=assignments) for event, assignments in kept if assignments]
