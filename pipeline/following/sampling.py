"""A followed null space as a sample modulo a prime, so that explanations can search it like an exact one.

The experiments are followed at a point of short fractions. Where the null space is rational in the unknowns, its
entries are then fractions that can be read off. Any other entry gets a residue that says nothing but its identity.
"""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from random import Random

from flint import arb

from ...models.budget import Budget
from ..algebra.field import PRIMES, residue
from ..algebra.point import Point
from ..algebra.relations import Relations
from ..algebra.tape import Tape
from ..experiments.planning import LocalQuestion
from ..local.sample import NoSampleError, Sample
from ..scouting.survey import Survey
from .allowance import Allowance
from .balls import ImpreciseError, ball, bits, may_be_zero, precision
from .pursuit import Effort, Pursuit

_BITS = 18  # of a value
_ACCURACY = 224
_TRIES = 4
_SPARE_BITS = 40  # by which a fraction must be shorter than chance would give


def sample_near(
    question: LocalQuestion,
    survey: Survey,
    shown: Collection[str],
    accuracy: int,
    deficiency: int,
    budget: Budget,
    index: int,
) -> Sample:
    effort = Effort(max(accuracy, _ACCURACY))
    for attempt in range(_TRIES):  # short fractions may meet by chance
        draw = replace(survey.draw, seed=hash((survey.draw.seed, index, attempt)), bits=_BITS)
        near = survey.surveyor.at(draw, survey.repeats)
        with precision(effort.accuracy), suppress(ImpreciseError):
            pursuit = Pursuit(question, near, shown, effort, Allowance(budget))
            if pursuit.run(lambda pursuit: pursuit.deficiency() == deficiency):
                return _sample(question, near, pursuit, Random(index))
            if pursuit.too_costly:
                break
    raise NoSampleError


def _sample(question: LocalQuestion, survey: Survey, pursuit: Pursuit, random: Random) -> Sample:
    prime, tape, nodes = PRIMES[0], Tape(), survey.surveyor.workspace.nodes
    values = {
        name: survey.scenarios[0].values[nodes[name]] for name in (*question.model.constants, *question.model.inputs)
    }
    for unknown in question.unknowns:
        if unknown.symbol not in survey.itineraries[unknown.experiment or 0].started:
            values[unknown.name] = survey.scenarios[unknown.experiment or 0].values[nodes[unknown.symbol]]
    initial = {name: tape.variable(name) for name in values}
    point = Point(relations := Relations(tape), prime, random)
    point.assign({initial[name]: residue(value, prime) for name, value in values.items()})
    names, residues, basis = [unknown.name for unknown in pursuit.tied], _Residues(prime, random), []
    for pivot, row in pursuit.motions(pursuit.tied).items():
        scale = ball(values[names[pivot]])
        relative = {name: x * scale / ball(values[name]) for name, x in zip(names, row, strict=True) if not x.is_zero()}
        basis.append({initial[name]: residues(x) * point[initial[name]] % prime for name, x in relative.items()})
    return Sample(question.model, relations, point, initial, {name: initial[name] for name in names}, basis)


class _Residues:
    def __init__(self, prime: int, random: Random) -> None:
        self._prime, self._random = prime, random
        self._known = [(arb(1), 1)]

    def __call__(self, x: arb) -> int:
        for other, known in self._known:
            if (ratio := _fraction(x / other)) is not None:
                return residue(ratio, self._prime) * known % self._prime
        self._known.append((x, self._random.randrange(1, self._prime)))
        return self._known[-1][1]


def _fraction(x: arb) -> Fraction | None:
    mantissa, exponent = x.mid().man_exp()
    exact = int(mantissa) * Fraction(2) ** int(exponent)
    height = 2 ** max(1, (bits(x) - _SPARE_BITS) // 2)
    guess = (
        exact.limit_denominator(height)
        if abs(exact) < 1
        else 1 / ((1 / exact).limit_denominator(height) or Fraction(1))
    )
    room = guess.numerator.bit_length() + guess.denominator.bit_length() <= bits(x) - _SPARE_BITS
    return guess if guess and room and may_be_zero(x - ball(guess)) else None
