"""What the analysis of a PEtab problem takes for granted, as sentences."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from sympy import S

from ...models import TIME, Model
from ...models.expressions import names_in, walk
from ...models.reasons import listed
from .noise import periods
from .problem import PetabProblem

_FEW = 3


def assumptions(problem: PetabProblem, model: Model) -> Iterator[str]:
    yield (
        "Outputs are taken as measured continuously and without noise, not at the times in the measurement table, "
        "so the data may determine less than is shown here."
    )
    yield from _sampling(problem)
    for course in problem.courses:
        start = next(period for period in course.periods if period.time.is_finite)
        if min(map(min, course.times.values())) < start.time:
            yield start.row.warning("the experiment starts after its first measurement, which is therefore left out.")
            break
    yield "Parameters that are not estimated, volumes and fixed species have their nominal values exactly."
    everywhere = set(model.constants).intersection(*(experiment.values for experiment in model.experiments))
    everywhere -= set(names_in(*(value for period in periods(model) for value in period.values.values())))
    if unset := [name for name in model.constants if name not in everywhere]:
        yield f"Where they have no value, these are taken as known and generic: {listed(unset)}."
    if any(course.periods[0].time.is_infinite for course in problem.courses):
        formulas = [*model.rates.values(), *model.definitions.values(), *(event.trigger for event in model.events)]
        if TIME in walk(formulas):
            yield "During a pre-equilibration, time is held at the start of the experiment."


def _sampling(problem: PetabProblem) -> Iterator[str]:
    sparse: Counter[str] = Counter()
    settled = []
    for course in problem.courses:
        few = (name for (name, _), times in course.times.items() if len(times) <= _FEW and times != {S.Infinity})
        sparse.update(dict.fromkeys(few, 1))
        if {S.Infinity} in course.times.values():
            settled.append(course.name or "the model as it stands")
    if sparse:
        several = len(problem.courses) > 1
        counted = (
            f"{name} (in {count} of {len(problem.courses)} experiments)" if several else name
            for name, count in sparse.items()
        )
        yield f"Some were in fact measured at {_FEW} times or fewer: {listed(counted)}."
    if settled:
        yield f"What was measured only at time inf is taken as measured at steady state alone: {listed(settled)}."
