"""Why a model is not observable, and what would make it so."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from sympy import Expr

from .display import view
from .frozen import freeze_fields
from .model import Model


class _Frozen:
    def __post_init__(self) -> None:
        freeze_fields(self)


@dataclass(frozen=True, kw_only=True)
class Group(_Frozen):
    """Variables that can only move together without changing the outputs."""

    variables: tuple[str, ...]
    deficiency: int  # how many of them must be fixed
    combinations: tuple[Expr, ...]  # independent identifiable functions of them
    complete: bool  # whatever else is identifiable about them is a function of the combinations
    fix: tuple[str, ...]  # once these are known, the others are observable
    scalings: tuple[Mapping[str, int], ...] = ()  # multiplying each variable by s^exponent changes no output


@dataclass(frozen=True, kw_only=True)
class Repair(_Frozen):
    """A changed model, and what its own analysis showed."""

    model: Model
    known: tuple[str, ...] = ()  # the variables that were fixed
    remaining: tuple[str, ...] = ()  # its variables that are still not observable
    meanings: Mapping[str, Expr] = field(default_factory=dict)  # what each new name stands for, in the old names


@dataclass(frozen=True, kw_only=True)
class Gain(_Frozen):
    """What measuring one more state or unknown input would bring."""

    measure: str
    observable: tuple[str, ...]  # the variables that become so
    deficiency: int  # that is left


@dataclass(frozen=True, kw_only=True)
class Measurements(_Frozen):
    """A small set to measure, besides the outputs, that shows as much as measuring everything would."""

    measure: tuple[str, ...]
    enough: bool  # every variable becomes observable
    smallest: bool  # it is proven that no smaller set does as well
    remaining: tuple[str, ...] = ()  # the variables that no measurement makes observable


@dataclass(frozen=True, kw_only=True)
class Threshold(_Frozen):
    """How many experiments, or how high an input degree, it takes."""

    needed: int | None  # the least that makes every variable observable; None if no number does
    useful: int  # beyond this, nothing more is learnt about the parameters (experiments) or at all (degree)
    observable: tuple[str, ...] = ()  # the variables that become so there


@dataclass(frozen=True, kw_only=True)
class Explanation(_Frozen):
    """A part is None or empty where it does not apply, or where `notes` says why it was not found."""

    groups: tuple[Group, ...] = ()
    fixed: Repair | None = None  # with every group's `fix` known
    reparameterised: Repair | None = None  # in the identifiable combinations
    gains: tuple[Gain, ...] = ()
    measurements: Measurements | None = None
    experiments: Threshold | None = None
    input_degree: Threshold | None = None
    notes: tuple[str, ...] = ()  # sentences: searches that ran out of their budget, and what else is missing
    stopped: str | None = None  # the time limit or interruption that cut the searches short, as a clause

    __repr__, __str__, _repr_html_ = view("explanation_line"), view("explanation_text"), view("explanation_html")
