"""The experiments of an analysis, and the variables that get a verdict."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...models import Algorithm, Experiment, Model, ModelError, Role, Settings, limits
from ...models.dependencies import names_behind
from ...models.edit import unused_name
from ...models.model import copy_name

FIXED_FIRST = (Role.PARAMETER, Role.STATE, Role.UNKNOWN_INPUT)  # the order in which to fix tied variables


@dataclass(frozen=True)
class Unknown:
    """A variable of the result. `symbol` is its name in the model; a shared parameter has no `experiment`."""

    name: str
    role: Role
    symbol: str
    experiment: int | None


def experiments_of(model: Model, settings: Settings) -> tuple[Experiment, ...]:
    return model.experiments or (Experiment(),) * settings.experiments


def degree_of(name: str, known: bool, experiment: Experiment, settings: Settings) -> float:
    """Return the highest non-zero derivative of an input. ORC-DF lets known ones jump, which outdoes any limit."""
    if known and settings.algorithm is Algorithm.ORC_DF:
        return math.inf
    default = settings.input_derivatives.get(name, settings.unknown_input_derivatives.get(name, math.inf))
    return experiment.degrees.get(name, default)


def unknowns_of(model: Model, settings: Settings) -> tuple[Unknown, ...]:
    """Return states, parameters and unknown inputs. What every experiment sets to a value is no unknown."""
    experiments = experiments_of(model, settings)
    if len(experiments) * (len(model.rates) + len(model.unknown_inputs)) + len(model.parameters) > limits.UNKNOWNS:
        raise ModelError(f"the experiments have more than {limits.UNKNOWNS} unknowns in all", "Use fewer of them")
    taken = set(model.parameters)
    unset = [_still_unknown(model, experiment) for experiment in experiments]

    def copies(role: Role, symbols: list[tuple[str, int]]) -> list[Unknown]:
        found = []
        for symbol, index in symbols:
            name = unused_name(copy_name(symbol, index + 1), taken) if len(experiments) > 1 else symbol
            taken.add(name)
            found.append(Unknown(name, role, symbol, index))
        return found

    shared = set().union(*(names - set(x.own_parameters) for names, x in zip(unset, experiments, strict=True)))
    return (
        *copies(Role.STATE, [(state, n) for n in range(len(experiments)) for state in model.rates]),
        *(Unknown(name, Role.PARAMETER, name, None) for name in model.parameters if name in shared),
        *copies(Role.PARAMETER, [(p, n) for n, x in enumerate(experiments) for p in x.own_parameters if p in unset[n]]),
        *copies(
            Role.UNKNOWN_INPUT, [(w, n) for n, names in enumerate(unset) for w in model.unknown_inputs if w in names]
        ),
    )


def _still_unknown(model: Model, experiment: Experiment) -> set[str]:
    names = {*model.parameters, *model.unknown_inputs}
    resting = experiment.steady_state.values if experiment.steady_state else {}
    used = names_behind([*experiment.values.values(), *resting.values()], model.definitions)
    return names - (set(experiment.values) - used)
