"""Events and doses.

event = ("when" formula | schedule) ["after" formula] ["priority" formula] ["then" assignments] {";" option}
dose = formula "into" state schedule ["after" formula] ["over" formula]
schedule = "at" times | "every" formula ["from" times] ["until" formula | "," formula "times"]
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

import sympy
from sympy import Expr, S, Symbol

from ...models import TIME, Event
from ...models.errors import suggest
from ...models.expressions import Floor, walk
from ...models.schedules import Schedule
from ..expressions import END, Tokens, shown
from .formulas import TextFormulas
from .names import NameKind
from .statements import Statement, TextBlock

_OPTIONS = {
    "not at start": {"initial_value": True},
    "not persistent": {"persistent": False},
    "values at execution": {"values_from_trigger_time": False},
}
_WORDS = {"when", "at", "every", "from", "to", "until", "for", "times", "after", "over", "priority", "then", "and"}
_DOSE = "Write dose: D into x at 0, 12 or dose: D into x every 12 until 48"


@dataclass
class Interventions:
    events: list[Event] = field(default_factory=list)
    infusions: dict[str, Expr] = field(default_factory=dict)  # what they add to the rate of each state


def interventions(block: TextBlock, formulas: TextFormulas, start: Expr | None) -> Interventions:
    """Read a block's events and doses. `start` is the time at which it begins, if there is just one."""
    found, counts = Interventions(), {"event": 0, "dose": 0}
    for statement in block.all("event", "dose"):
        counts[statement.keyword] += 1
        name = f"{statement.keyword}{counts[statement.keyword]}" if statement.subject is None else statement.subject
        formulas.names.lines.setdefault(name, statement.line)
        clauses = _Clauses(statement, formulas, start)
        if statement.keyword == "event":
            found.events += clauses.event(name)
        else:
            clauses.dose(name, found)
    return found


def _numbered(event: Event, triggers: list[Expr]) -> list[Event]:
    names = [f"{event.name}_{index}" for index in range(1, len(triggers) + 1)] if triggers[1:] else [event.name]
    return [replace(event, name=name, trigger=trigger) for name, trigger in zip(names, triggers, strict=True)]


class _Clauses:
    def __init__(self, statement: Statement, formulas: TextFormulas, start: Expr | None) -> None:
        self._statement, self._tokens, self._formulas, self._start = statement, statement.tokens(), formulas, start

    def event(self, name: str) -> list[Event]:
        tokens = self._tokens
        condition = self._clause("when")
        triggers = self._schedule("when, at or every").triggers() if condition is None else [condition]
        delay, priority = self._clause("after"), self._clause("priority")
        event = Event(name=name, trigger=S.One, assignments=self._assignments(), delay=delay, priority=priority)
        while tokens.accept(";"):
            option = next((words for words in _OPTIONS if tokens.accept(*words.split())), None)
            if option is None:
                remedy = f"Separate assignments with commas; after a semicolon, write {' or '.join(_OPTIONS)}"
                raise tokens.error("the event has an option that is not known", remedy)
            event = replace(event, **_OPTIONS[option])  # type: ignore[arg-type]
        self._end("Write event: when x > 1 after 2 priority 3 then x = 0, in this order")
        return _numbered(event, triggers)

    def dose(self, name: str, found: Interventions) -> None:
        tokens = self._tokens
        if "into" not in tokens.items:
            raise tokens.error("the dose does not say which state it goes into", _DOSE)
        amount = self._formulas.next(tokens)
        tokens.refuse_decimal_comma()
        tokens.expect("into")
        state = tokens.name()
        self._formulas.names.check_state(state, tokens.line)
        schedule = self._schedule("at or every")
        length = self._positive("length") if tokens.accept("over") else None
        lag = self._time() if tokens.accept("after") else S.Zero
        length = self._positive("length") if length is None and tokens.accept("over") else length
        self._end("Write dose: D into x at 0, 12 after lag over 1, or every 12 from 0 until 48 in place of at 0, 12")
        schedule = replace(schedule, times=tuple(time + lag for time in schedule.times))
        if length is None:  # values at execution, so that two doses at one instant add up
            jump = {state: Symbol(state) + amount}
            event = Event(name=name, trigger=S.One, assignments=jump, values_from_trigger_time=False)
            found.events += _numbered(event, schedule.triggers())
        else:
            found.infusions[state] = found.infusions.get(state, S.Zero) + amount / length * schedule.running(length)

    def _end(self, remedy: str) -> None:
        if self._tokens.peek() in _WORDS:
            raise self._tokens.error(f"{shown(self._tokens.peek())} is out of place", remedy)
        self._tokens.expect(END)

    def _clause(self, word: str) -> Expr | None:
        return self._formulas.next(self._tokens) if self._tokens.accept(word) else None

    def _assignments(self) -> dict[str, Expr]:
        tokens, names, assignments = self._tokens, self._formulas.names, dict[str, Expr]()
        while tokens.accept("," if assignments else "then"):
            target = tokens.name()
            if names.kinds.get(target) in (None, NameKind.FUNCTION):
                raise tokens.error(f"{shown(target)} is not in the model", suggest(target, names.kinds, "Declare it"))
            if tokens.peek() in ("+", "-") and tokens.peek(1) == "=":
                raise tokens.error(f"'{tokens.peek()}=' is not known", f"Write {target} = {target} {tokens.peek()} ...")
            tokens.expect("=")
            assignments[target] = self._formulas.next(tokens)
            tokens.refuse_decimal_comma()
        return assignments

    def _schedule(self, wanted: str) -> Schedule:
        tokens = self._tokens
        if comma := re.search(r"(?<![\w,.])(\d+),(\d+)(?![\w,.])", self._statement.text.partition("#")[0]):
            remedy = f"Write {comma[1]}.{comma[2]} for one number, or {comma[1]}, {comma[2]} for two"
            raise tokens.error(f"{shown(comma[0])} may have a decimal comma", remedy)
        if tokens.accept("at"):
            return Schedule(self._times())
        if not tokens.accept("every"):
            raise tokens.error(f"the word {wanted} is missing", "Write, for example, at 0, 12 or every 12 until 48")
        period = self._positive("period")
        times = self._times() if tokens.accept("from") else (self._start or S.Zero,)
        return Schedule(times, period, self._count(times, period))

    def _count(self, times: tuple[Expr, ...], period: Expr) -> Expr | None:
        tokens = self._tokens
        if tokens.accept("until"):
            periods = [(end - time) / period for end in [self._time()] for time in times]
            counts = {(sympy.floor(each) if each.is_Rational else Floor(each)) + 1 for each in periods}
            if len(counts) > 1:
                raise tokens.error("the listed times do not recur equally often", "Give each a line of its own")
            count: Expr = counts.pop()
        elif tokens.accept(","):
            count = self._time()
            tokens.expect("times")
        else:
            return None
        if count.is_Rational and not (count.is_Integer and count > 0):
            raise tokens.error(f"the schedule recurs {count} times", "Give a whole number, or an end after the start")
        return count

    def _times(self) -> tuple[Expr, ...]:
        tokens, times = self._tokens, [self._time()]
        while tokens.accept(","):
            before, time = tokens.position - 1, self._time()
            if tokens.peek() == "times":
                tokens.position = before
                break
            times.append(time)
        if self._start is not None and any(time.is_Rational and time < self._start for time in times):
            raise tokens.error(f"a time lies before the start, {self._start}", "Add an earlier 'start time: ...'")
        return tuple(times)

    def _time(self) -> Expr:
        return constant_time(self._tokens, self._formulas)

    def _positive(self, what: str) -> Expr:
        value = self._time()
        if value.is_Rational and value <= 0:
            raise self._tokens.error(f"the {what} is {value}", "Give a positive one")
        return value


def constant_time(tokens: Tokens, formulas: TextFormulas) -> Expr:
    time = formulas.next(tokens)
    if TIME in walk([time]):
        raise tokens.error("a time is given as a formula in time itself", "Write at 2 in place of at t = 2")
    return time
