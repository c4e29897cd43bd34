"""Events, doses and experiments in words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from sympy import Expr, S

from ...models import Event, Experiment, SteadyState
from ...models.expressions import number
from ...models.schedules import Schedule, dose_of, schedule_of, window_of
from .document import Formula, Name, Text, joined, name_list

_TIMES = 12  # of one schedule that are listed


def assignments(expressions: Mapping[str, Expr], suffix: str | None = None) -> list[Text]:
    return [(Name(name), suffix, " = ", Formula(value)) for name, value in expressions.items()]


def output_text(formula: Expr) -> Text:
    """Return an output's formula, with the window in which it is watched."""
    if (watched := window_of(formula)) is None:
        return Formula(formula)
    shown, window = watched
    ends = ((" from time ", window.start), (" until time ", window.end))
    return Formula(shown), ", watched", [(words, Formula(time)) for words, time in ends if time is not None]


def events_text(events: Sequence[Event]) -> Iterator[Text]:
    """Yield a clause for each event. Neighbours that do the same at different times share one."""

    def action(event: Event) -> object:
        schedule = schedule_of(event.trigger)
        return (replace(event, name="", trigger=S.One), replace(schedule, times=())) if schedule else id(event)

    for _, members in groupby(events, action):
        alike = list(members)
        event, schedules = alike[0], [schedule for each in alike if (schedule := schedule_of(each.trigger))]
        when = _when(schedules) if schedules else ("when ", Formula(event.trigger))
        after = None if event.delay in (None, 0) else (", after a delay of ", Formula(event.delay))
        rules = [(" (", joined(rules), ")")] if (rules := list(_rules(event))) else []
        yield f"{event.name}: " * bool(event.name and len(alike) == 1), when, after, ", ", _effect(event), rules


def _when(schedules: list[Schedule]) -> Text:
    times: list[Text] = [Formula(schedule.times[0]) for schedule in schedules]
    if len(times) > _TIMES:
        times = [*times[: _TIMES - 2], ("so on up to ", times[-1], f" ({len(times)} times)")]
    period, count = schedules[0].period, schedules[0].count
    listed = f"time{'s' * (len(times) > 1)} ", joined(times, " and ")
    if period is None:
        return "at ", listed
    return "every ", Formula(period), " from ", listed, None if count is None else (", ", Formula(count), " times")


def _effect(event: Event) -> Text:
    if dose := dose_of(event):
        name, amount = dose
        if amount.could_extract_minus_sign():
            return "take ", Formula(-amount), " from ", Name(name)
        return "add ", Formula(amount), " to ", Name(name)
    return ("set ", joined(assignments(event.assignments), " and ")) if event.assignments else "change nothing"


def _rules(event: Event) -> Iterator[Text]:
    """Yield how an event departs from the usual rules."""
    if event.priority is not None:
        yield "priority ", Formula(event.priority)
    if event.initial_value:
        yield "not at the start"
    if not event.persistent and (event.delay not in (None, 0) or event.priority is not None):
        yield "called off if the condition ends first"
    if event.delay not in (None, 0) and not event.values_from_trigger_time:
        yield "with the values after the delay"


def experiment_text(position: int, experiment: Experiment) -> Text:
    """Tell an experiment in the order in which it is done."""
    steps = [part for step in _steps(experiment) for part in ("; ", step)][1:]
    return f"{experiment.name or position}: ", steps or "as written", "."


def _steps(experiment: Experiment) -> Iterator[Text]:
    if experiment.steady_state:
        yield _rest(experiment.steady_state)
    if experiment.start_time:
        yield "starts at time ", Formula(experiment.start_time)
    if facts := assignments(experiment.values) + assignments(experiment.starts, "(0)"):
        yield joined(facts)
    if experiment.own_parameters:
        yield "its own ", name_list(experiment.own_parameters, " and ")
    yield from ((Name(name), f" of degree {degree:g}") for name, degree in experiment.degrees.items())
    yield from events_text(experiment.events)
    if experiment.outputs:
        yield "measuring ", _outputs(experiment.outputs)
    if experiment.duration is not None and experiment.duration < float("inf"):
        yield "ends at time ", Formula(number(experiment.duration))
    if experiment.final_outputs:
        yield "in its final steady state, measuring ", _outputs(experiment.final_outputs)


def _rest(rest: SteadyState) -> Text:
    facts = assignments(rest.values) + assignments(rest.starts, "(0)") + ["with the events active"] * rest.events
    return "from a steady state", (" (", joined(facts), ")") if facts else None


def _outputs(outputs: Mapping[str, Expr]) -> Text:
    return joined(((Name(name), " = ", output_text(value)) for name, value in outputs.items()), " and ")
