"""Dosing schedules and observation windows, which a model holds as ordinary events and outputs."""

from __future__ import annotations

from dataclasses import dataclass

from sympy import Add, Expr, S, Symbol

from .expressions import (
    TIME,
    AllOf,
    Cases,
    Ceiling,
    Floor,
    Greater,
    GreaterEqual,
    Greatest,
    Least,
    Less,
    LessEqual,
    names_in,
    substitute,
    walk,
)
from .model import Event

WINDOW_WORDS = ("from", "to", "until", "while")  # what ends the outputs of an `observe:` line


@dataclass(frozen=True)
class Schedule:
    """Listed times, each of which recurs after `period` if there is one: `count` times in all, or for ever."""

    times: tuple[Expr, ...]
    period: Expr | None = None
    count: Expr | None = None

    def triggers(self) -> list[Expr]:
        """Return a trigger for each listed time. A periodic one holds in the first half of every period."""
        return [self._trigger(time) for time in self.times]

    def _trigger(self, time: Expr) -> Expr:
        if self.period is None:
            return GreaterEqual(TIME, time)
        periods = (TIME - time) / self.period
        not_over = [] if self.count is None else [Less(Floor(periods), self.count)]
        return AllOf(GreaterEqual(TIME, time), Less(periods - Floor(periods), S.Half), *not_over)

    def running(self, length: Expr) -> Expr:
        """Return how many infusions of this length are running at time t. None is yet at the instant it begins."""
        if self.period is None:
            return Add(*(AllOf(Greater(TIME, time), LessEqual(TIME, time + length)) for time in self.times))
        return Add(*(self._begun(time) - self._begun(time + length) for time in self.times))

    def _begun(self, time: Expr) -> Expr:
        begun = Greatest(S.Zero, Ceiling((TIME - time) / self.period))
        return begun if self.count is None else Least(begun, self.count)


def schedule_of(trigger: Expr) -> Schedule | None:
    """Return the schedule, with one listed time, whose trigger this is."""
    first = trigger.args[0] if type(trigger) is AllOf else trigger
    if type(first) is not GreaterEqual or _varies(first.args[1]):
        return None
    time, period, count = first.args[1], None, None
    if type(trigger) is AllOf:
        floors = [node for node in walk(trigger.args[1:2]) if type(node) is Floor and _varies(node)]
        if len(floors) != 1 or not (frequency := substitute(floors[0].args[0], {TIME: time + 1})):
            return None
        period, count = 1 / frequency, trigger.args[2].args[-1] if trigger.args[2:] and trigger.args[2].args else None
        if _varies(period) or _is_number_up_to(period, 0) or not _is_count(count):
            return None
    schedule = Schedule((time,), period, count)
    return schedule if schedule.triggers() == [trigger] else None


def _is_count(count: Expr | None) -> bool:
    return count is None or bool(count.is_Integer and count > 0 if count.is_Rational else not _varies(count))


def _is_number_up_to(value: Expr, bound: int) -> bool:
    return bool(value.is_Rational and value <= bound)


def dose_of(event: Event) -> tuple[str, Expr] | None:
    """Return the name that an event adds to, and the amount, if that is all that it does."""
    if len(event.assignments) != 1:
        return None
    [(name, value)] = event.assignments.items()
    amount = value - Symbol(name)
    return None if name in names_in(amount) else (name, amount)


@dataclass(frozen=True)
class Window:
    """The time in which an output is watched, both ends included. One end may be open."""

    start: Expr | None = None
    end: Expr | None = None

    def condition(self) -> Expr:
        ends = [(GreaterEqual, self.start), (LessEqual, self.end)]
        conditions = [comparison(TIME, time) for comparison, time in ends if time is not None]
        return conditions[0] if len(conditions) == 1 else AllOf(*conditions)


def watched(formula: Expr, condition: Expr) -> Expr:
    """Return the output that shows a formula only while a condition holds."""
    return Cases(formula, condition, S.Zero)


def window_of(output: Expr) -> tuple[Expr, Window] | None:
    """Return the formula and the window of an output that is watched only between two times."""
    if type(output) is not Cases or len(output.args) != 3:
        return None
    formula, condition, _ = output.args
    ends = {
        type(end): end.args[-1] for end in (condition.args if type(condition) is AllOf else [condition]) if end.args
    }
    window = Window(ends.get(GreaterEqual), ends.get(LessEqual))
    if window == Window() or any(map(_varies, ends.values())):
        return None
    if window.start is not None and window.end is not None and _is_number_up_to(window.end - window.start, 0):
        return None
    return (formula, window) if watched(formula, window.condition()) == output else None


def _varies(expression: Expr) -> bool:
    return TIME in walk([expression])
