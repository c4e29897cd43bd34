"""The estimated parameters that belong to the noise models alone."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from sympy import Expr, Symbol

from ...models import Experiment, Model, SteadyState
from ...models.dependencies import closure
from ...models.expressions import names_in

_REASON = "it occurs only in the noise model"


def periods(model: Model) -> list[Experiment | SteadyState]:
    return [period for e in model.experiments for period in (e, e.steady_state) if period is not None]


def without_noise(model: Model, noise: set[str]) -> Model:
    """Set aside the parameters that only these names lead to, with the formulas that lead to them."""
    formulas = {name: {value: None} for name, value in model.definitions.items()}
    own_events = [event for experiment in model.experiments for event in experiment.events]
    for settings in (*(period.values for period in periods(model)), *(event.assignments for event in own_events)):
        for name, value in settings.items():
            formulas.setdefault(name, {})[value] = None
    used = _reached([*model.rates, *names_in(*_analysed(model))], formulas)
    aside = (_reached(noise, formulas) - used).intersection(model.parameters)
    gone = aside | {name for name in formulas.keys() - used if not aside.isdisjoint(_reached([name], formulas))}

    def kept(formulas: Mapping[str, Expr]) -> dict[str, Expr]:
        return {name: formula for name, formula in formulas.items() if name not in gone}

    def experiment(old: Experiment) -> Experiment:
        rest = old.steady_state and replace(old.steady_state, values=kept(old.steady_state.values))
        events = (replace(event, assignments=kept(event.assignments)) for event in old.events)
        return replace(
            old, values=kept(old.values), steady_state=rest, events=tuple(e for e in events if e.assignments)
        )

    return replace(
        model,
        parameters=tuple(name for name in model.parameters if name not in gone),
        constants=tuple(name for name in model.constants if name not in gone),
        definitions=kept(model.definitions),
        experiments=tuple(map(experiment, model.experiments)),
        not_analysed={name: _REASON for name in model.parameters if name in aside},
    )


def _analysed(model: Model) -> Iterator[Expr]:
    for part in (model.rates, model.outputs, model.starts, *(period.starts for period in periods(model))):
        yield from part.values()
    for event in model.events:
        yield from (*event.expressions(), *map(Symbol, event.assignments))


def _reached(names: Iterable[str], formulas: Mapping[str, Iterable[Expr]]) -> set[str]:
    return closure(names, lambda name: names_in(*formulas.get(name, ())))
