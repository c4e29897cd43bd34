"""Events, doses and observation windows as lines of the text format."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sympy import Expr

from ...models import Event, Model
from ...models.schedules import WINDOW_WORDS, Schedule, Window, dose_of, schedule_of
from .text_notation import ModelNotation, quoted, spelt


def event_lines(events: Sequence[Event], model: Model, notation: ModelNotation, start: Expr | None) -> Iterator[str]:
    """Yield a line for each event, or for each run of them that is one schedule. None may begin before `start`."""
    schedules = [_schedule(event, start) for event in events]
    index = 0
    while index < len(events):
        event, schedule, count = events[index], schedules[index], _run(events, schedules, index)
        if schedule and count > 1:
            times = tuple(each.times[0] for each in schedules[index : index + count] if each)
            event, schedule = replace(event, name=event.name.removesuffix("_1")), replace(schedule, times=times)
        yield _line(event, schedule, model, notation)
        index += count


def _schedule(event: Event, start: Expr | None) -> Schedule | None:
    schedule = schedule_of(event.trigger)
    is_early = schedule and start is not None and schedule.times[0].is_Rational and schedule.times[0] < start
    return None if is_early else schedule


def _run(events: Sequence[Event], schedules: Sequence[Schedule | None], first: int) -> int:
    """Return how many events, named a_1, a_2 and so on, differ only in their times."""
    event, schedule, end = events[first], schedules[first], first + 1
    while schedule and event.name.endswith("_1") and end < len(events) and (other := schedules[end]):
        expected = replace(event, name=f"{event.name[:-1]}{end - first + 1}", trigger=events[end].trigger)
        if events[end] != expected or replace(other, times=schedule.times) != schedule:
            break
        end += 1
    return end - first


def _line(event: Event, schedule: Schedule | None, model: Model, notation: ModelNotation) -> str:
    dose = dose_of(event)
    plain = Event(name=event.name, trigger=event.trigger, assignments=event.assignments, values_from_trigger_time=False)
    if schedule and dose and dose[0] in model.rates and event == plain:
        return f"dose {spelt(event.name)}: {notation(dose[1])} into {spelt(dose[0])} {_timing(schedule, notation)}"
    line = f"event {spelt(event.name)}: "
    line += _timing(schedule, notation) if schedule else f"when {notation(event.trigger)}"
    for word, formula in (("after", event.delay), ("priority", event.priority)):
        line += "" if formula is None else f" {word} {notation(formula)}"
    if event.assignments:
        line += " then " + ", ".join(f"{spelt(name)} = {notation(value)}" for name, value in event.assignments.items())
    options = {
        "not at start": event.initial_value,
        "not persistent": not event.persistent,
        "values at execution": not event.values_from_trigger_time,
    }
    return "; ".join([line, *(words for words, holds in options.items() if holds)])


def _timing(schedule: Schedule, notation: ModelNotation) -> str:
    times = ", ".join(map(notation, schedule.times))
    if schedule.period is None:
        return f"at {times}"
    count = "" if schedule.count is None else f", {notation(schedule.count)} times"
    return f"every {notation(schedule.period)} from {times}{count}"


def observe_line(name: str, window: Window, notation: ModelNotation) -> str:
    ends = (
        f" {word} {notation(time)}" for word, time in (("from", window.start), ("to", window.end)) if time is not None
    )
    return f"observe: {quoted(name) if name in WINDOW_WORDS else spelt(name)}{''.join(ends)}"
