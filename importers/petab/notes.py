"""What the analysis of a PEtab problem takes for granted, as sentences."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from sympy import S

from ...models import Model
from ..sbml.system import listed
from .noise import periods
from .problem import PetabProblem
from .protocol import Protocol

_FEW = 3


def assumptions(problem: PetabProblem, protocol: Protocol, model: Model) -> Iterator[str]:
    yield (
        "Outputs are taken as measured continuously and without noise, not at the times in the measurement table, "
        "so the data may determine less than is shown here."
    )
    yield from _sampling(problem)
    yield "Parameters that are not estimated, volumes and fixed species have their nominal values exactly."
    everywhere = set(model.constants).intersection(*(period.values for period in periods(model)))
    if unset := [name for name in model.constants if name not in everywhere]:
        yield f"Where they have no value, these are taken as known and generic: {listed(unset)}."
    if protocol.timed:
        names = listed(timed.event.name for timed in protocol.timed)
        yield f"Events that fire at known times are taken as changes of conditions: {names}."
    if protocol.doses:
        yield f"A state that is dosed is analysed without the sum of its doses: {listed(protocol.doses)}."


def _sampling(problem: PetabProblem) -> Iterator[str]:
    sparse: Counter[str] = Counter()
    settled, unsure = [], []
    for course in problem.courses:
        few = (name for (name, _), times in course.times.items() if len(times) <= _FEW and times != {S.Infinity})
        sparse.update(dict.fromkeys(few, 1))
        if {S.Infinity} in course.times.values():
            settled.append(course.name or "the model as it stands")
            unsure += [course.name] * (len(course.periods) > 1)
    if sparse:
        several = len(problem.courses) > 1
        counted = (
            f"{name} (in {count} of {len(problem.courses)} experiments)" if several else name
            for name, count in sparse.items()
        )
        yield f"Some were in fact measured at {_FEW} times or fewer: {listed(counted)}."
    if settled:
        yield f"What was measured only at time inf is taken as measured at steady state alone: {listed(settled)}."
    if unsure:
        yield (
            "That steady state is taken as reached from the initial values under the last conditions, as if the "
            f"earlier periods had left the conserved totals unchanged: {listed(unsure)}."
        )
