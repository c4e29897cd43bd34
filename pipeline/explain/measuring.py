"""Which further states, or unknown inputs, to measure.

Measuring a state reveals its derivatives too, so each choice is tried in an analysis of its own.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, islice

from sympy import Symbol

from ...models import Gain, Measurements, Result, Verdict
from ...models.edit import unused_name
from ...models.reasons import Reason
from .allowance import OutOfBudgetError, Trials
from .conditions import copies, has_switches, started
from .fixing import not_observable

_FEW = 4
_PARTLY = (Reason.VALUE_ONLY,)  # not at all times
_SUBSETS = 100_000  # that are looked at for one that could be a smaller solution


class Measuring:
    """The searches for gains and for a small set. What they have found outlasts an interruption.

    `twins` maps each unobservable variable to a key that those share which are observable only together.
    """

    def __init__(self, result: Result, twins: Mapping[str, object]) -> None:
        self._result, self._copies = result, copies(result)
        self._started = started(result)
        self._tried: dict[frozenset[str], Result] = {frozenset(): result}
        model, followed = result.equations, self._followed(result)
        uniform = not self._started and not has_switches(model)  # what holds at the start holds at all times
        first: dict[object, str] = {}
        self._stand_ins: dict[str, str] = {}
        for name in (*model.states, *model.unknown_inputs):
            key = tuple(twins.get(copy.names.get(name, ""), name) for copy in self._copies) if uniform else name
            if not followed >= self._copied(name):
                self._stand_ins[name] = first.setdefault(key, name)
        self.gains: list[Gain] = []
        self.measurements: Measurements | None = None

    def _copied(self, name: str) -> set[str]:
        return {copy.names[name] for copy in self._copies if name in copy.names}

    def _followed(self, trial: Result) -> set[str]:
        """Return what is as good as measured."""
        observable = (v for v in trial if v.verdict == Verdict.OBSERVABLE)
        return {v.name for v in observable if v.name in self._started or not any(x.is_in(v.reason) for x in _PARTLY)}

    def find_gains(self, trials: Trials) -> None:
        before = set(self._result.names(Verdict.OBSERVABLE))
        for name, stand_in in self._stand_ins.items():
            trial = self._measure([stand_in], trials)
            gained = tuple(v for v in trial.names(Verdict.OBSERVABLE) if v not in before)
            if gained or trial.deficiency < self._result.deficiency:
                self.gains.append(Gain(measure=name, observable=gained, deficiency=trial.deficiency))

    def find_set(self, guess: Collection[str], trials: Trials) -> None:
        """Choose greedily, drop what is not needed, and then try the smaller sets that no failure has ruled out.

        Among many choices that can take more than the budget, so the guess is tried first.
        """
        choices = list(dict.fromkeys(self._stand_ins.values()))
        best = next((t for t in self._tried.values() if not not_observable(t)), None) or self._measure(choices, trials)
        states = [name for name in choices if name in self._result.equations.rates]
        if states != choices and _outcome(self._measure(states, trials)) == _outcome(best):
            choices = states
        self._keep(choices, best, smallest=not choices)
        guessed = {self._stand_ins[name] for name in guess if name in self._stand_ins}
        if len(choices) > _FEW and _outcome(self._measure(guessed, trials)) == _outcome(best):
            self._keep(guessed, best)
        chosen: list[str] = []
        for name in sorted(choices, key=lambda name: _outcome(self._tried.get(frozenset([name]), self._result))):
            if _outcome(self._measure(chosen, trials)) != _outcome(best) and name not in self._covered(chosen):
                chosen.append(name)
        self._keep(chosen, best)
        for name in chosen[-2::-1]:
            if _outcome(self._measure(set(chosen) - {name}, trials)) == _outcome(best):
                chosen.remove(name)
                self._keep(chosen, best)
        self._keep(self._smallest(chosen, choices, best, trials), best, smallest=trials.conclusive)

    def _smallest(self, chosen: Sequence[str], choices: list[str], best: Result, trials: Trials) -> Sequence[str]:
        for name in chosen if len(chosen) > 2 else ():  # a failure here proves that every solution has this one
            self._measure(set(choices) - {name}, trials)
        while chosen and (smaller := next(self._not_ruled_out(choices, len(chosen) - 1, best), None)) is not None:
            if _outcome(self._measure(smaller, trials)) == _outcome(best):
                self._keep(chosen := smaller, best)
        return chosen

    def _not_ruled_out(self, choices: list[str], size: int, best: Result) -> Iterator[Sequence[str]]:
        failed = [names for names, trial in self._tried.items() if _outcome(trial) != _outcome(best)]
        needs = [set(choices) - self._covered(names) for names in failed]  # a solution has one of each
        musts = [name for name in choices if {name} in needs]
        if len(musts) <= size:
            subsets = combinations([name for name in choices if name not in musts], size - len(musts))
            for others in islice(subsets, _SUBSETS):
                if not any(need.isdisjoint((*musts, *others)) for need in needs):
                    yield (*musts, *others)
            if next(subsets, None) is not None:
                raise OutOfBudgetError

    def _keep(self, chosen: Collection[str], best: Result, smallest: bool = False) -> None:
        remaining = not_observable(best)
        names = tuple(name for name in self._stand_ins if name in chosen)
        if self.measurements is None or len(names) <= len(self.measurements.measure):
            self.measurements = Measurements(
                measure=names, enough=not remaining, smallest=smallest, remaining=remaining
            )

    def _covered(self, measured: Iterable[str]) -> set[str]:
        """Return what it would be no use to measure besides these."""
        seen = self._followed(self._tried[names := frozenset(measured)])
        return {x for x in self._stand_ins if x in names or seen >= self._copied(x)}

    def _measure(self, measured: Iterable[str], trials: Trials) -> Result:
        names = frozenset(measured)
        if names not in self._tried:
            model = self._result.equations
            taken = {*model.outputs, *(label for each in model.experiments for label in each.outputs or ())}
            more = {unused_name(f"{x}, measured", taken): Symbol(x) for x in self._stand_ins if x in names}
            experiments = [
                e if e.outputs is None else replace(e, outputs={**e.outputs, **more}) for e in model.experiments
            ]
            model = replace(model, outputs={**model.outputs, **more}, experiments=tuple(experiments))
            self._tried[names] = trials(model, self._result.settings)
        return self._tried[names]


def _outcome(trial: Result) -> tuple[int, int]:
    """More outputs never hide anything, so equal counts mean that equally much is known."""
    return trial.deficiency, len(not_observable(trial))
