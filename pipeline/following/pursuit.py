"""All experiments followed at one accuracy, and the verdicts that the remaining null space gives."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from random import Random

from flint import arb

from ...models import Role, Variable, Verdict
from ...models.reasons import Clause, Reason, Unfollowed
from ..experiments.itinerary import NotFollowedError
from ..experiments.planning import LocalQuestion, translator_at_start
from ..experiments.unknowns import FIXED_FIRST, Unknown
from ..local.evidence import Evidence
from ..local.verdicts import groups_of
from ..scouting.survey import Survey
from .allowance import Allowance, TooCostlyError
from .balls import NullBasis, any_nonzero, reduced
from .follower import ExperimentFollower
from .jets import Jet, Row
from .transport import Transport

_PER_ENTRY = 10  # the least microseconds that each entry of the null basis will cost


@dataclass(frozen=True)
class Effort:
    accuracy: int  # bits
    speed: float = 1.0  # a factor on all rates
    most_steps: float = float("inf")  # for a phase; more raise SlowerError


class Pursuit:
    """`shown` are the unknowns that need no column, as they are known to be observable."""

    def __init__(
        self, question: LocalQuestion, survey: Survey, shown: Collection[str], effort: Effort, spend: Allowance
    ) -> None:
        self._question, self._survey, self.effort = question, survey, effort
        self.columns: dict[Hashable, int] = {}
        for scenario, itinerary in zip(survey.scenarios, survey.itineraries, strict=True):
            model, experiment = question.model, scenario.experiment
            first = {**model.starts, **(experiment.steady_state or experiment).starts}
            fixed = {scenario.names[x] for x in first if x in itinerary.started}
            settled = set(shown) - {scenario.names[x] for x in itinerary.started}
            for key in scenario.columns.values():
                if key not in fixed and key not in settled:
                    self.columns.setdefault(key, len(self.columns))
        spend(0.0, _PER_ENTRY * len(self.columns) ** 2)  # before any table of that size is made
        self.null = NullBasis(len(self.columns))
        self.transport = Transport(
            effort.accuracy, effort.speed, effort.most_steps, spend, Random(question.settings.seed)
        )
        pairs = zip(survey.scenarios, survey.itineraries, strict=True)
        self._followers = [ExperimentFollower(*pair, self.columns, self.null, self.transport, spend) for pair in pairs]
        self.unfinished: Clause | None = None
        self.too_costly = False

    def run(self, is_enough: Callable[[Pursuit], bool]) -> bool:
        """Follow as far as is possible. Return True if `is_enough` ended it early."""
        try:
            ready = [
                (x, y)
                for x, y in zip(self._followers, self._survey.itineraries, strict=True)
                if y.legs and self._attempt(x.prepare)
            ]
            for follower, itinerary in ready:
                legs, seen = follower.legs(), None
                for _ in itinerary.legs:
                    if not self._attempt(legs.__next__):
                        break
                    if seen != (seen := self.null.dimension) and is_enough(self):
                        return True
                if itinerary.repeats and follower.latest_news > 2 * len(itinerary.legs) // 3:
                    self.unfinished = self.unfinished or Unfollowed.STILL_TELLING()
        except TooCostlyError:
            self.too_costly = True
        self.unfinished = next((x.unfinished for x in self._survey.itineraries if x.unfinished), self.unfinished)
        if self.too_costly and not self.unfinished:
            resting = any(follower.initial is None for follower in self._followers)
            self.unfinished = Unfollowed.TOO_COSTLY("the way to the steady state" if resting else "the experiment")
        return False

    def _attempt(self, action: Callable[[], None]) -> bool:
        try:
            action()
        except NotFollowedError as error:
            self.unfinished = self.unfinished or error.why
            return False
        return True

    def _initial(self, unknown: Unknown) -> tuple[arb, Row] | None:
        """Return an unknown's value and variation at the start; None for a state that was not followed that far."""
        follower, node = self._followers[unknown.experiment or 0], self._survey.surveyor.workspace.nodes[unknown.symbol]
        jet = follower.initial if self._is_started(unknown) else follower.outset
        if unknown.name in self.columns and not self._is_started(unknown):
            jet = next(x.outset for x in self._followers[unknown.experiment or 0 :] if node in x.outset.rows)
        return None if jet is None else (jet.values[node], jet.row(node))

    def _is_started(self, unknown: Unknown) -> bool:
        return (
            unknown.role is Role.STATE and unknown.symbol in self._survey.itineraries[unknown.experiment or 0].started
        )

    def motions(self, unknowns: Sequence[Unknown]) -> dict[int, list[arb]]:
        """Return a reduced basis of the ways in which these can move at the start, by the place of its pivot."""
        slopes = [self.null.along(found[1]) for found in map(self._initial, unknowns) if found]
        return reduced(list(zip(*slopes, strict=True)))

    def deficiency(self) -> int:
        """What a rest forgets does not count."""
        unknowns = self._question.unknowns
        if all(isinstance(key, str) for key in self.columns) and not any(
            x.steady_state for x in self._question.model.experiments
        ):
            return self.null.dimension
        span = NullBasis(self.null.dimension)
        found = list(map(self._initial, unknowns))
        return sum(span.insert(self.null.along(each[1])) if each else 1 for each in found)

    @cached_property
    def tied(self) -> list[Unknown]:
        """The unknowns that have columns of their own, in the order in which an explanation would fix them."""
        own = (x for x in self._question.unknowns if x.name in self.columns and not self._is_started(x))
        return sorted(own, key=lambda x: FIXED_FIRST.index(x.role))

    def evidence(self) -> Evidence:
        variables = {unknown.name: self._variable(unknown) for unknown in self._question.unknowns}
        basis = [
            {self.tied[n].name for n, x in enumerate(row) if not x.is_zero()}
            for row in self.motions(self.tied).values()
        ]
        names = {unknown.name: unknown.name for unknown in self.tied}
        return Evidence(
            self.deficiency(),
            variables,
            self._hidden_functions(),
            lambda hidden: groups_of(hidden, names, basis),
            error_bound=None,
            is_numerical=True,
        )

    def _moves(self, rows: Sequence[Row]) -> bool:
        return any_nonzero([slope for row in rows for slope in self.null.along(row)])

    def _variable(self, unknown: Unknown) -> Variable:
        initial, reason = self._initial(unknown), None
        hidden = initial is None or self._moves([initial[1]])
        if unknown.role is Role.UNKNOWN_INPUT:
            higher = [n for key, n in self.columns.items() if isinstance(key, tuple) and key[0] == unknown.name]
            hidden |= self._moves([[arb(int(n == place)) for n in range(self.null.size)] for place in higher])
        elif unknown.role is Role.STATE and not hidden:
            traces = self._followers[unknown.experiment or 0].traces
            later = self._moves(traces.get(self._survey.surveyor.workspace.nodes[unknown.symbol], ()))
            hidden, reason = later and self._is_started(unknown), Reason.VALUE_ONLY() if later else None
        verdict = Verdict.UNOBSERVABLE if hidden else Verdict.OBSERVABLE
        return Variable(name=unknown.name, role=unknown.role, verdict=verdict, reason=None if hidden else reason)

    def _hidden_functions(self) -> list[str]:
        question, workspace = self._question, self._survey.surveyor.workspace
        known = {
            x: workspace.nodes[x]
            for x in (*question.model.parameters, *question.model.constants, *question.model.inputs)
        }
        found = {x.name: self._initial(x) for x in question.unknowns} if question.functions else {}
        starts = {workspace.unknown(("at the start", name)): (name, each) for name, each in found.items() if each}
        values = {node: value for node, (_, (value, _)) in starts.items()}
        rows = {node: row for node, (_, (_, row)) in starts.items()}
        jet = Jet(workspace, {**self._followers[0].outset.values, **values}, rows, self.null.size)
        translate = translator_at_start(
            workspace.tape, question.model, known | {name: x for x, (name, _) in starts.items()}
        )
        hidden = []
        for asked in question.functions:
            try:
                node = translate(asked.expression)
            except ArithmeticError:
                hidden.append(asked.name)
                continue
            if not jet.evaluate([node])[node].is_finite():
                raise question.undefined(asked.name)
            hidden += [asked.name] * self._moves(jet.variations([node]))
        return hidden
