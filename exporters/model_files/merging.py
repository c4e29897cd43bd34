"""A model's experiments, for a format that has none: a single one is merged into the model where that is exact."""

from __future__ import annotations

from dataclasses import replace

from sympy import Integer, S

from ...models import TIME, Event, Experiment, Model
from ...models.edit import ROLES
from ...models.expressions import GreaterEqual, names_in


def without_experiments(model: Model, target: str) -> tuple[Model, list[str]]:
    """Return the model that a format such as "SBML" can hold, and sentences on how it differs."""
    if not model.experiments:
        return model, []
    experiment, *others = model.experiments
    if others or not _can_merge(model, experiment):
        return replace(model, experiments=()), [
            f"{target} cannot hold the model's {len(model.experiments)} experiment(s), with their own outputs, values, "
            "initial conditions, events and steady states, so they are left out. Text (.txt) and JSON keep them."
        ]
    parts = {"its end time": experiment.duration is not None, "its limits on input derivatives": experiment.degrees}
    lost = " and ".join(part for part, present in parts.items() if present)
    notes = [f"{target} has no experiments, so the only one was merged into the model{lost and ', without '}{lost}."]
    if experiment.events and model.events:
        notes.append(
            f"The experiment's events no longer go before the model's: where both are due at once, {target} "
            "evaluates all triggers first, and executes the events by their priorities."
        )
    return _merged(model, experiment), notes


def _can_merge(model: Model, experiment: Experiment) -> bool:
    """A value that names another that is replaced, or a definition, which may use one, would be replaced twice."""
    used = names_in(*experiment.values.values())
    timed = experiment.steady_state or experiment.start_time or experiment.final_outputs
    return not timed and not any(name in experiment.values or name in model.definitions for name in used)


def _merged(model: Model, experiment: Experiment) -> Model:
    events = (*_in_order(experiment.events), *model.events)
    jumping = {name for event in events for name in event.assignments}
    stepped = {name: value for name, value in experiment.values.items() if name in jumping}
    defined = {name: value for name, value in experiment.values.items() if name not in jumping}
    roles = {role: tuple(name for name in getattr(model, role) if name not in experiment.values) for role in ROLES}
    return replace(
        model,
        rates={**model.rates, **dict.fromkeys(stepped, S.Zero)},
        outputs=model.outputs_in(experiment),
        definitions={**model.definitions, **defined},
        starts={**model.starts, **experiment.starts, **stepped},
        nominal={name: value for name, value in model.nominal.items() if name not in defined},
        events=events,
        experiments=(),
        **roles,  # type: ignore[arg-type]
    )


def _in_order(events: tuple[Event, ...]) -> tuple[Event, ...]:
    """An experiment's events are executed as listed. Priorities say so, unless no two can be due at once."""
    timed = (event.trigger for event in events if type(event.trigger) is GreaterEqual and event.delay is None)
    times = {
        when for now, when in (trigger.args for trigger in timed) if now == TIME and when.is_Rational and when >= 0
    }
    if len(events) in (1, len(times)):
        return events
    return tuple(replace(event, priority=Integer(len(events) - index)) for index, event in enumerate(events))
