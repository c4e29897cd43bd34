"""The itineraries of all of a model's experiments, at one choice of values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sympy import Symbol

from ...models import Experiment, Model, Settings
from ...models.budget import Budget
from ...models.dependencies import names_behind
from ...models.notation import brief
from ...models.reasons import Clause, Reason, Unfollowed, listed
from ..algebra.real_tape import RealTape
from ..algebra.tape import Tape
from ..experiments.conditions import Conditions
from ..experiments.influences import Influences
from ..experiments.itinerary import Itinerary, Jump, Phase
from ..experiments.starts import in_order
from ..experiments.system import CompiledModel
from ..experiments.unknowns import Unknown, degree_of, experiments_of
from .scenario import Draw, Scenario

_MOST_VARIANTS, _FEWEST_VARIANTS = 16, 3


@dataclass(frozen=True)
class Survey:
    surveyor: Surveyor
    draw: Draw
    repeats: int | None
    itineraries: Sequence[Itinerary]
    rival: tuple[Draw, Clause] | None = None  # other values that the model allows, and why they may matter

    @property
    def scenarios(self) -> list[Scenario]:
        return self.surveyor.scenarios(self.draw)

    @property
    def poverty(self) -> tuple[int, int, int]:
        """How much of the model the experiments leave out."""
        failed = sum(bool(x.unfinished) and not Unfollowed.NOT_NEEDED.is_in(x.unfinished) for x in self.itineraries)
        zeros = sum(len(x.rest.zeros) for x in self.itineraries if x.rest)
        return failed, zeros, sum(moves for x in self.itineraries for _, moves in x.unused.values())


class Surveyor:
    def __init__(self, model: Model, settings: Settings, unknowns: Sequence[Unknown], budget: Budget) -> None:
        self.influences, self._settings, self._budget = Influences(model), settings, budget
        self._model, self.experiments = model, experiments_of(model, settings)
        self._unknowns: dict[int | None, list[Unknown]] = {}
        for unknown in unknowns:
            self._unknowns.setdefault(unknown.experiment, []).append(unknown)
        self._conditions: dict[tuple, Conditions] = {}
        self._settled: dict = {}
        self._scenarios: dict[Draw, list[Scenario]] = {}
        self.is_smooth = not (
            self.influences.switches or model.events or any(map(_has_more_than_a_phase, self.experiments))
        )

    @cached_property
    def workspace(self) -> CompiledModel:
        return CompiledModel(self._model, RealTape())

    @cached_property
    def exact_workspace(self) -> CompiledModel:
        return CompiledModel(self._model, Tape())

    def scenarios(self, draw: Draw) -> list[Scenario]:
        if draw not in self._scenarios:
            shared = self._unknowns.get(None, [])
            self._scenarios[draw] = [
                Scenario(self.workspace, self._settings, experiment, n, [*shared, *self._unknowns.get(n, ())], draw)
                for n, experiment in enumerate(self.experiments)
            ]
        return self._scenarios[draw]

    def survey(self, repeats: int | None, draw: Draw | None = None) -> Survey:
        """Where nominal values are missing, try several near 1, and take those that use the most of the model.

        Without `repeats`, go only as far as each experiment's first phase.
        """
        if draw is not None:
            return self.at(draw, repeats)
        draw = Draw(self.influences, self._settings.seed)
        best = self.at(draw, repeats)
        size = len(self._model.rates) * len(self.experiments)
        for variant in range(1, max(_FEWEST_VARIANTS, min(_MOST_VARIANTS, 100 // max(1, size))) if self.guessed else 0):
            if not any(best.poverty[: 2 if repeats is None else 3]) or (
                best.poverty[0] and variant >= _FEWEST_VARIANTS
            ):
                break
            if (other := self.at(replace(draw, variant=variant), repeats)).poverty < best.poverty:
                if other.draw.is_far:
                    return replace(best, rival=(other.draw, Reason.NO_NOMINAL_VALUES(listed(self.guessed, 6))))
                best = other
        return replace(best, rival=self._rival(best))

    def _rival(self, survey: Survey) -> tuple[Draw, Clause] | None:
        model, inputs = self._model, set(self._model.inputs)
        for experiment, itinerary in zip(self.experiments, survey.itineraries, strict=True):
            if itinerary.ties:
                return replace(survey.draw, mirrored=True), Reason.TIE(brief(itinerary.ties[0]))
            free = {
                x
                for x in inputs - experiment.values.keys()
                if degree_of(x, True, experiment, self._settings) == math.inf
            }
            for switch in itinerary.unused if free and survey.repeats else ():
                if not free.isdisjoint(names_behind([switch], model.definitions)):
                    return replace(survey.draw, wild=True), Reason.INPUT_RANGE(brief(switch))
        return None

    @cached_property
    def guessed(self) -> list[str]:
        """The names that have no nominal value, and may decide what happens."""
        model = self._model
        if self.is_smooth:
            return []
        rests = any(x.steady_state or x.final_outputs for x in self.experiments)
        given = {*model.nominal, *model.definitions, *model.starts}
        given |= set.intersection(*({*x.values, *(() if x.steady_state else x.starts)} for x in self.experiments))
        return [x for x in model.names if x not in given and (rests or Symbol(x) in self.influences.deciding)]

    def at(self, draw: Draw, repeats: int | None) -> Survey:
        if self.is_smooth:
            return Survey(self, draw, repeats, list(map(self._smooth, self.experiments)))
        from .scout import Scout  # with NumPy

        scouts = (Scout(scenario, self._conditions, self._settled, self._budget) for scenario in self.scenarios(draw))
        return Survey(self, draw, repeats, [scout.itinerary(repeats) for scout in scouts])

    def _smooth(self, experiment: Experiment) -> Itinerary:
        self._budget.check()
        model, outputs = self._model, tuple(self._model.outputs_in(experiment).values())
        key = tuple(experiment.values.items()), outputs, frozenset[str]()
        if key not in self._conditions:
            self._conditions[key] = Conditions(model, experiment.values, outputs, ())
        mode, starts = self._conditions[key].mode({}), {**model.starts, **experiment.starts}
        jumps = [Jump(mode, group) for group in in_order(model, starts)]
        return Itinerary([*jumps], [Phase(mode, math.inf)], frozenset(starts), frozenset(model.rates))


def _has_more_than_a_phase(experiment: Experiment) -> bool:
    at_once = experiment.duration is not None and experiment.duration <= experiment.start_time
    return bool(experiment.events or experiment.steady_state or experiment.final_outputs or at_once)
