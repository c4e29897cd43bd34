"""One period of an experiment, its rest or its watched part: events and phases in turn, as a simulator takes them."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from sympy import Expr

from ...models import Event
from ...models.expressions import COMPARISONS
from ...models.notation import brief
from ...models.reasons import Unfollowed
from ..algebra.calculus import Derivation
from ..algebra.tape import ZERO
from ..experiments.conditions import Conditions, Mode
from ..experiments.itinerary import Guard, Jump, Leg, Motion, NotFollowedError, Phase, Reading
from ..experiments.system import SmoothSystem
from .agenda import Agenda
from .diary import Diary
from .horizon import Horizon
from .integration import Integration, PhaseEnd
from .moment import Moment
from .position import Position
from .scenario import Scenario
from .settling import Settling

_MOST_AT_ONCE = 1000  # jumps and departures at one moment
_MOST_SLIVERS = 20  # phases in a row that take next to no time
_PHASE_WORK = 300.0


class StatesNeededError(Exception):
    """A state decides something, after phases that were passed without integrating the states."""


@dataclass
class SimulatedPeriod:
    scenario: Scenario
    position: Position
    conditions: Conditions
    agendas: Sequence[Agenda]
    followed: Collection[str]
    diary: Diary
    integrated: Collection[int] = ()  # the states that the solver moves
    legs: list[Leg] = field(default_factory=list)
    _stale: bool = False

    def assign(self, assignments: Mapping[Expr, Expr], moment: Moment | None = None) -> None:
        moment = moment or Moment(self.scenario.equations, self.conditions, self.position)
        variable = self.scenario.workspace.variable
        formulas = {variable(symbol): moment.node(value) for symbol, value in assignments.items()}
        self._check_states(moment.guards)
        self.legs.append(Jump(moment.mode, assignments))
        self.position.assign(formulas)

    def run(self, end: float, watcher: Horizon | Settling, whole: bool = True) -> bool:
        """Add legs up to a time, or until the watcher is content. Return False if it was only the first phase."""
        slivers, elapsed = 0, 0.0
        while True:
            moment = self._take_events()
            if math.isclose(self.position.time, end, rel_tol=1e-12):
                self._read_at_end(moment)
                return True
            mode, guards, stop = self._phase(moment, end, watcher, whole)
            if stop is None:
                self.legs.append(Phase(mode, math.inf))
                return False
            self.legs.append(Phase(mode, stop.length, stop.guard))
            if stop.guard is None:
                return True
            self.diary.note_crossing(stop.guard, self.position)
            self.position.arrive(stop.guard, guards)
            watcher.cross(stop.guard)
            elapsed += stop.length
            slivers = slivers + 1 if stop.length <= 1e-6 * elapsed and stop.guard.motion is not Motion.CLOCK else 0
            if slivers > _MOST_SLIVERS:
                raise NotFollowedError(Unfollowed.CHATTER(brief(stop.guard.switch), self.position.time))

    def _look(self) -> Moment:
        rates = self.scenario.workspace.model.rates
        moment = Moment(self.scenario.equations, self.conditions, self.position)
        moment.decide([*self.conditions.outputs, *(rate for state, rate in rates.items() if state in self.followed)])
        moment.dynamic = len(moment.guards)
        return moment

    def _take_events(self) -> Moment:
        """Execute all that is due. An experiment's own events go before the model's triggers are looked at."""
        for _ in range(_MOST_AT_ONCE):
            moment = self._look()
            found: tuple[Event | None, dict[Expr, Expr]] | None
            if not (found := next(filter(None, (agenda.next_jump(moment) for agenda in self.agendas)), None)):
                self._check_states(moment.guards)
                return moment
            self.assign(found[1], moment)
            self.diary.note_event(found[0], self.position)
        raise NotFollowedError(Unfollowed.CHATTER("an event", self.position.time))

    def _check_states(self, guards: Sequence[Guard]) -> None:
        if self._stale and any(self.position.depends_on_states(guard.node) for guard in guards):
            raise StatesNeededError

    def _phase(
        self, moment: Moment, end: float, watcher: Horizon | Settling, whole: bool
    ) -> tuple[Mode, list[Guard], PhaseEnd | None]:
        """Let the margins that are at zero depart, which may fire events, and then run the phase."""
        at_instant, place = moment.mode, len(self.legs)
        for _ in range(_MOST_AT_ONCE):
            guards = list(moment.guards)
            moment.decide(self.scenario.workspace.model.rates.values())
            mode, tied = moment.mode, [x for x in guards if not x.sign and x.motion is not Motion.NONE]
            if departures := self._departures(tied, moment, mode):
                self.position.signs |= departures
            else:
                moving = any(guard.motion is not Motion.NONE for guard in guards)
                stop = self._advance(mode, guards, end, watcher) if whole or tied or not moving else None
                if stop is None or not stop.departure:
                    self.diary.note_phase(guards, moment)
                    self._note_lapsed(guards, mode)
                    self._read_if_isolated(at_instant, mode, place)
                    return mode, guards, stop if whole or not moving else None
                assert stop.guard is not None
                self.position.signs[stop.guard.node] = stop.departure
            moment = self._take_events()
        raise NotFollowedError(Unfollowed.CHATTER(brief(tied[0].switch), self.position.time))

    def _note_lapsed(self, guards: Sequence[Guard], mode: Mode) -> None:
        """Without this, a schedule of n branches would take n^2 decisions."""
        position, time = self.position, self.position.workspace.time
        position.is_at_outset, here = False, position.estimates()
        for guard in (x for x in guards if x.motion is Motion.CLOCK and type(x.switch) in COMPARISONS):
            plain = position.variables(guard.node).isdisjoint(position.workspace.symbols.keys() - {time})
            receding = guard.sign * here[position.workspace.by_time(guard.node)[time]][0] > 0
            if (
                plain
                and receding
                and mode.branches[guard.switch] == 0
                and not self.conditions.switches_in(guard.margin)
            ):
                position.lapsed.add(guard.switch)

    def _departures(self, tied: list[Guard], moment: Moment, mode: Mode) -> dict[int, int]:
        """Return the signs of slopes that are clear. The clock goes first, since it may be what moves the states."""
        position = self.position
        clocks = [guard for guard in tied if guard.motion is not Motion.STATES]
        slopes = {x.node: position.workspace.by_time(x.node).get(position.workspace.time, ZERO) for x in clocks}
        if tied and all(map(moment.estimates.is_zero, slopes.values())):
            along = Derivation(position.tape, self._system(mode).rates)
            slopes = {guard.node: along(guard.node) for guard in tied}
        clear = {node: slope for node, slope in slopes.items() if not moment.estimates.is_zero(slope)}
        return {node: 1 if moment.estimates[slope][0] > 0 else -1 for node, slope in clear.items()}

    def _system(self, mode: Mode) -> SmoothSystem:
        return self.scenario.equations.system(mode, states=self.followed, resting=self.position.resting)

    def _advance(self, mode: Mode, guards: list[Guard], end: float, watcher: Horizon | Settling) -> PhaseEnd:
        position = self.position
        limit, watcher.awaited = self._next_by_clock(guards, end)
        irregular = any(guard.motion in (Motion.TIME, Motion.STATES) for guard in guards)
        if any(guard.motion is Motion.STATES for guard in guards) and not self.integrated:
            raise StatesNeededError
        if irregular or isinstance(watcher, Settling) or (self.integrated and watcher.awaited):
            run = Integration(self._system(mode), self.integrated, guards, position)
            stop = watcher.settle(run) if isinstance(watcher, Settling) else run.run(limit, watcher)
            if not (position.resting or stop.departure) and (pool := run.emptied(stop.guard)) is not None:
                self.legs.append(Phase(mode, math.inf))
                raise NotFollowedError(Unfollowed.EMPTIED(position.workspace.symbols[pool].name))
        else:
            here, stop = position.estimates(), PhaseEnd(limit)
            if watcher.awaited and watcher.passes(
                position.time, guards, [here[x.node][0] for x in guards], _PHASE_WORK
            ):
                return PhaseEnd(math.inf)
            if watcher.awaited:
                position.values = position.values | {position.workspace.time: position.time + limit}
        self._stale |= not self.integrated
        return stop if stop.guard or stop.length != limit else PhaseEnd(limit, watcher.awaited)

    def _next_by_clock(self, guards: list[Guard], end: float) -> tuple[float, Guard | None]:
        position, here = self.position, self.position.estimates()
        soonest: tuple[float, Guard | None] = end + 1e-12 * abs(end) - position.time, None
        for guard in (guard for guard in guards if guard.motion is Motion.CLOCK):
            slope = here[position.workspace.by_time(guard.node).get(position.workspace.time, ZERO)][0]
            if slope * guard.sign < 0 and (wait := max(0.0, -here[guard.node][0] / slope)) < soonest[0]:
                soonest = wait, guard
        return soonest

    def _outputs(self, mode: Mode) -> list[int]:
        return list(map(self.scenario.equations.translator(mode), self.conditions.outputs))

    def _last_phase(self) -> Phase | None:
        return next((leg for leg in reversed(self.legs) if isinstance(leg, Phase)), None)

    def _read_if_isolated(self, at_instant: Mode, after: Mode, place: int) -> None:
        """An output that is zero on both sides of an instant is a single measurement."""
        if at_instant is not after and any(map(self.conditions.switches_in, self.conditions.outputs)):
            sides = [self._outputs(mode) for mode in (after, (self._last_phase() or Phase(after, 0)).mode)]
            if any(
                now != ZERO and {*others} == {ZERO}
                for now, *others in zip(self._outputs(at_instant), *sides, strict=True)
            ):
                self.legs.insert(place, Reading(at_instant))

    def _read_at_end(self, moment: Moment) -> None:
        moment.decide(self.scenario.workspace.model.rates.values())
        last = self.legs[-1] if self.legs else None
        if isinstance(last, Phase) and self._outputs(last.mode) == self._outputs(moment.mode):
            self.legs[-1] = Phase(last.mode, last.length)
        else:
            self.legs.append(Reading(moment.mode))
