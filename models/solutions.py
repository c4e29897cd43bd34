"""Global identifiability: whether one value fits the outputs or several, and what the others are."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from sympy import Expr

from .frozen import freeze_fields
from .verdicts import Uniqueness, Verdict

DEFAULT_SECONDS = 60.0  # the global step's time budget, where no time limit is given


class Positivity(StrEnum):
    """Whether another solution is positive when the true values are. Values are stable."""

    ALWAYS = "always"
    SOMETIMES = "sometimes"  # for some true values at least
    NEVER = "never"
    UNDETERMINED = "undetermined"


@dataclass(frozen=True, kw_only=True)
class FunctionVerdict:
    """The verdict on a function of parameters and initial states, in which names are those of the result."""

    name: str
    expression: Expr
    verdict: Verdict
    uniqueness: Uniqueness | None = None  # None if it is not observable, or the global question was not asked
    reason: str | None = None  # why the verdict or the uniqueness is undetermined


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """Another solution, as verified formulas in the true one. A state stands for its initial value."""

    values: Mapping[str, Expr]  # by variable; all others keep their values
    positivity: Positivity = Positivity.UNDETERMINED

    def __post_init__(self) -> None:
        freeze_fields(self)


@dataclass(frozen=True, kw_only=True)
class Solutions:
    """The parameter sets that give the same outputs as the true one."""

    count: int | None = None  # of the values that the identifiable parameters can take together; None if not known
    maps: tuple[Alternative, ...] = ()
    maps_complete: bool = False  # every other solution is one of the maps, or several of them applied in turn
    unique_if_positive: bool | None = None  # no other parameter set can be positive; None if not known
    conditions: tuple[Expr, ...] = ()  # inequalities, such as ka > k, that only one positive solution meets together
    reasons: Mapping[str, str] = field(default_factory=dict)  # by variable of undetermined uniqueness: why, as a clause
    combinations: Mapping[Expr, Uniqueness] = field(default_factory=dict)  # of the explanation's groups
    notes: tuple[str, ...] = ()  # sentences: what the answer rests on, and its chance of error
    error_bound: float | None = None  # on the chance of an unlucky random point; None if no bound is claimed
    stopped: str | None = None  # the limit or interruption that cut the global step short, as a clause
    seconds: float = 0.0

    def __post_init__(self) -> None:
        freeze_fields(self)


@dataclass(frozen=True, kw_only=True)
class GlobalProgress:
    """How far the global step has come."""

    decided: int  # variables and functions whose uniqueness is known
    asked: int
    seconds: float
