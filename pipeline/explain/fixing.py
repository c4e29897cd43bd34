"""The model with a set of its variables made known."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from sympy import Symbol

from ...models import Experiment, Model, Repair, Result, Role, Settings, Verdict
from ...models.edit import unused_name, with_roles, with_start_constants, with_starts
from ...models.model import copy_name
from .allowance import Trials
from .conditions import copies


def fixed(result: Result, names: Sequence[str], trials: Trials) -> Repair:
    """Return the model in which these are known, with what its analysis shows.

    A parameter becomes a known constant, an unknown input a known one, and a state gets a known start. Beside known
    starts, an unknown input can stay hidden although its first value is determined: then it is made known as well.
    """
    while True:
        model, settings = _with_known(result, set(names))
        trial = trials(model, settings)
        hidden = [v.name for v in trial if v.role == Role.UNKNOWN_INPUT and v.verdict == Verdict.UNOBSERVABLE]
        if not hidden or hidden[0] in names:
            return Repair(model=model, known=tuple(names), remaining=not_observable(trial))
        names = [*names, hidden[0]]


def not_observable(result: Result) -> tuple[str, ...]:
    return tuple(variable.name for variable in result if variable.verdict != Verdict.OBSERVABLE)


def _with_known(result: Result, names: Collection[str]) -> tuple[Model, Settings]:
    model, settings, every = result.equations, result.settings, copies(result)
    inputs = [w for w in model.unknown_inputs if all(copy.names.get(w) in names for copy in every)]
    own = {name for copy in every for name in copy.names} if len(every) > 1 else ()
    constants = [p for p in model.parameters if p in names and p not in own]
    roles = dict.fromkeys(constants, "constants") | dict.fromkeys(inputs, "inputs")
    model = replace(with_roles(model, roles), name=f"{model.name}-fixed")
    for index, copy in enumerate(every):
        for name in (name for name, copied in copy.names.items() if copied in names and name not in roles):
            model = (_with_start if name in model.rates else _with_value)(model, name, index, len(every))
    degrees = settings.unknown_input_derivatives
    return model, replace(
        settings,
        input_derivatives={**settings.input_derivatives, **{w: degrees[w] for w in inputs if w in degrees}},
        unknown_input_derivatives={w: degree for w, degree in degrees.items() if w not in inputs},
    )


def _with_start(model: Model, state: str, index: int, count: int) -> Model:
    model, start = with_start_constants(model, [state], "_0" if count == 1 else copy_name("_0", index + 1))
    if count == 1 and not model.experiments:
        return with_starts(model, start)
    experiments = list(model.experiments or [Experiment()] * count)
    experiment, rest = experiments[index], experiments[index].steady_state
    if rest and state not in experiment.starts:
        experiments[index] = replace(experiment, steady_state=replace(rest, starts={**rest.starts, **start}))
    else:
        experiments[index] = replace(experiment, starts={**experiment.starts, **start})
    return replace(model, experiments=tuple(experiments))


def _with_value(model: Model, name: str, index: int, count: int) -> Model:
    """Set a parameter or an unknown input to a new known one, in one experiment."""
    known = unused_name(copy_name(f"{name}_known", index + 1), model.names)
    model = with_roles(model, {known: "inputs" if name in model.unknown_inputs else "constants"})
    experiments = list(model.experiments or [Experiment()] * count)
    experiment = experiments[index]
    own = tuple(p for p in experiment.own_parameters if p != name)
    experiments[index] = replace(experiment, own_parameters=own, values={**experiment.values, name: Symbol(known)})
    return replace(model, experiments=tuple(experiments))
