"""Choosing the accuracy and the pace at which the experiments are followed, and raising them until all is clear."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial

from ...models.budget import Budget
from ...models.reasons import Clause, Unfollowed
from ..experiments.planning import LocalQuestion
from ..local.evidence import Evidence
from ..scouting.survey import Survey
from .allowance import Allowance, TooCostlyError
from .balls import ImpreciseError, precision
from .pursuit import Effort, Pursuit
from .sampling import sample_near
from .stepper import SlowerError

_LEAST_ACCURACY, _MOST_ACCURACY = 72, 4096
_FEW_STEPS = 6  # for a phase, where the rates may be slowed
_CLEAR_BITS = 48  # that the weakest pivot must keep, for a row that seems zero to be so


@dataclass
class Followed:
    evidence: Evidence | None
    unfinished: Clause | None
    effort: Effort


def follow(
    question: LocalQuestion,
    survey: Survey,
    shown: Collection[str],
    suffices: Callable[[Evidence], bool],
    floor: int,
    slowed: bool,
    budget: Budget,
) -> Followed:
    """Follow until the evidence `suffices`, which takes a deficiency down to `floor`, or else to the end."""
    doubtful = len(question.unknowns) - len(shown)
    effort = Effort(
        _LEAST_ACCURACY + 3 * min(doubtful, 60) + 2 * _spread(question), most_steps=_FEW_STEPS if slowed else math.inf
    )
    spend, best = Allowance(budget), None

    def is_enough(pursuit: Pursuit) -> bool:
        return pursuit.null.dimension == 0 or (pursuit.deficiency() == floor and suffices(pursuit.evidence()))

    while effort.accuracy <= _MOST_ACCURACY:
        try:
            with precision(effort.accuracy):
                pursuit = Pursuit(question, survey, shown, effort, spend)
                early = pursuit.run(is_enough)
                if (evidence := pursuit.evidence()).deficiency < floor:  # which the exact engine has ruled out
                    raise ImpreciseError
        except TooCostlyError:
            return Followed(best, Unfollowed.TOO_COSTLY("the experiment"), effort)
        except SlowerError as error:
            effort = replace(effort, speed=effort.speed * error.factor)
            continue
        except ImpreciseError:
            effort = replace(effort, accuracy=effort.accuracy * 7 // 4)
            continue
        evidence.sample = partial(sample_near, question, survey, shown, effort.accuracy, evidence.deficiency, budget)
        if best is None or evidence.deficiency <= best.deficiency:
            best = evidence
        if early or pursuit.unfinished:
            return Followed(best, None if early else pursuit.unfinished, effort)
        margin = min(pursuit.null.weakest, effort.accuracy) - pursuit.transport.forgotten
        if margin >= max(_CLEAR_BITS, effort.accuracy // 3):
            return Followed(evidence, None, effort)
        effort = replace(effort, accuracy=effort.accuracy * 7 // 4)
    return Followed(best, Unfollowed.UNCLEAR(), effort)


def _spread(question: LocalQuestion) -> int:
    """Return the bits between the smallest and the largest nominal value, by which an effect may be the fainter."""
    sizes = [math.log2(abs(value)) for value in question.model.nominal.values() if value]
    return min(40, int(max(sizes, default=0) - min(sizes, default=0)))
