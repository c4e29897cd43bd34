"""Runs the searches of an explanation, the cheap ones first."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ...models import Explanation, ModelError, Result, Verdict
from ...models.budget import Budget
from ...models.edit import with_starts
from ...models.reasons import Stop
from ..local.sample import NoSampleError
from .allowance import OutOfBudgetError, Trials
from .conditions import originals
from .design import degree_needed, experiments_needed
from .fixing import fixed
from .grouping import Grouping
from .measuring import Measuring
from .rewriting import NotRewrittenError, check_scope, reparameterised


def explain(result: Result, budget: Budget) -> Result:
    """Return the result with its explanation. A limit or Ctrl-C ends the searches and keeps what they found."""
    if result.stopped:
        note = "The analysis was cut short, so there is nothing certain to explain."
        return replace(result, explanation=Explanation(notes=(note,)))
    explainer = _Explainer(result, budget)
    with budget.guard() as ending:
        explainer.run()
    stopped = Stop.SEARCH_INTERRUPTED() if Stop.INTERRUPTED.is_in(ending.why) else ending.why
    return replace(result, explanation=replace(explainer.found(), stopped=stopped))


class _Explainer:
    def __init__(self, result: Result, budget: Budget) -> None:
        self._result, self._budget = result, budget
        self._grouping: Grouping | None = None
        self._measuring: Measuring | None = None
        self._parts: dict[str, Any] = {}
        self._notes: list[str] = []

    def run(self) -> None:
        result = self._result
        settled = False
        if result.names(Verdict.UNDETERMINED):
            self._notes.append("Undetermined variables are left out: the advice below may not make them observable.")
        if result.names(Verdict.UNOBSERVABLE):
            with self._search("the groups"):
                self._grouping = Grouping(result, self._budget)
        if grouping := self._grouping:
            self._describe(grouping, thorough=False)
            self._fix(grouping)
            self._measure(grouping)
            settled = result.settings.experiments == 1 and grouping.parameters_are_settled()
        self._design(settled)
        if self._grouping:
            self._describe(self._grouping, thorough=True)
            with self._search("a model in the combinations") as trials:
                self._rewrite(self._grouping, trials)

    def found(self) -> Explanation:
        return Explanation(
            groups=tuple(self._grouping.groups) if self._grouping else (),
            gains=tuple(self._measuring.gains) if self._measuring else (),
            measurements=self._measuring.measurements if self._measuring else None,
            notes=tuple(self._notes),
            **self._parts,
        )

    def _describe(self, grouping: Grouping, thorough: bool) -> None:
        for index in range(len(grouping.groups)):
            with self._search(f"the combinations of group {index + 1}"):
                grouping.describe(index, thorough=thorough)

    def _fix(self, grouping: Grouping) -> None:
        fix = [name for group in grouping.groups for name in group.fix]
        with self._search("a set to fix") as trials:
            self._parts["fixed"] = fixed(self._result, fix, trials)

    def _design(self, settled: bool) -> None:
        with self._search("the number of experiments") as trials:
            self._parts["experiments"] = experiments_needed(self._result, settled, trials)
        if self._result.equations.inputs:
            with self._search("the input degree") as trials:
                self._parts["input_degree"] = degree_needed(self._result, trials)

    def _rewrite(self, grouping: Grouping, trials: Trials) -> None:
        result, model = self._result, self._result.equations
        check_scope(result)
        hidden = set(map(originals(result).get, result.names(Verdict.UNOBSERVABLE)))
        if released := [state for state in model.starts if state in hidden]:  # they need combinations too
            result = trials(with_starts(model, {}, unknown=released), result.settings)
            grouping = Grouping(result, self._budget)
            for index in range(len(grouping.groups)):
                grouping.describe(index, thorough=True)
        self._parts["reparameterised"] = reparameterised(model, result, grouping.groups, trials)

    def _measure(self, grouping: Grouping) -> None:
        self._measuring = Measuring(self._result, grouping.twins())
        with self._search("what each measurement would gain") as trials:
            self._measuring.find_gains(trials)
        with self._search("a smallest set to measure") as trials:
            names = originals(self._result)
            states = {copied for copied, name in names.items() if name in self._result.equations.rates}
            self._measuring.find_set([names[state] for state in grouping.spanning(states)], trials)

    @contextmanager
    def _search(self, subject: str) -> Iterator[Trials]:
        try:
            yield Trials(self._result, self._budget)
        except OutOfBudgetError:
            self._notes.append(f"The search for {subject} ran out of its budget; what it had found is kept.")
        except NoSampleError:
            self._notes.append(f"The search for {subject} was given up: the experiment could not be followed again.")
        except NotRewrittenError as error:
            self._notes.append(f"The model was not rewritten in the combinations: {error}.")
        except ModelError as error:  # a changed model can pass a limit, or cease to be affine
            self._notes.append(f"The search for {subject} was given up: {error.cause}.")
