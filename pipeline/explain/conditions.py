"""The conditions of an analysis: the names in each experiment, the known starts, and switches."""

from __future__ import annotations

from dataclasses import dataclass

from ...models import Experiment, Model, Result
from ...models.expressions import Switch, walk
from ...models.model import copy_name
from ..experiments.unknowns import experiments_of, unknowns_of


@dataclass(frozen=True)
class Copy:
    """One experiment. `names` gives the result's name for each symbol that the experiment has a copy of."""

    experiment: Experiment
    names: dict[str, str]


def copies(result: Result) -> list[Copy]:
    model, settings = result.equations, result.settings
    experiments = experiments_of(model, settings)
    found = [
        Copy(experiment, {u: copy_name(u, number) if len(experiments) > 1 else u for u in model.inputs})
        for number, experiment in enumerate(experiments, 1)
    ]
    for unknown in unknowns_of(model, settings):
        if unknown.experiment is not None:
            found[unknown.experiment].names[unknown.symbol] = unknown.name
    return found


def originals(result: Result) -> dict[str, str]:
    """Return the model's name for each name of a copy."""
    return {copied: name for copy in copies(result) for name, copied in copy.names.items()}


def started(result: Result) -> set[str]:
    """Return the states whose initial value is not a free unknown."""
    model = result.equations
    return {
        copy.names[state]
        for copy in copies(result)
        for state in (model.states if copy.experiment.steady_state else (*model.starts, *copy.experiment.starts))
    }


def has_switches(model: Model) -> bool:
    return bool(model.events) or any(isinstance(node, Switch) for node in walk(e for _, e in model.expressions()))
