"""An experiment as a sequence of jumps and smooth phases. Its numbers only say where to look."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import takewhile
from typing import NamedTuple

from sympy import Expr

from ...models.reasons import Clause
from .conditions import Mode


class NotFollowedError(Exception):
    """An experiment cannot be followed any further."""

    def __init__(self, why: Clause) -> None:
        super().__init__(why)
        self.why = why


class Motion(Enum):
    """What changes a guard's margin within a phase."""

    NONE = auto()
    CLOCK = auto()  # time alone, in a straight line
    TIME = auto()
    STATES = auto()


class Guard(NamedTuple):
    """A mode lasts while the margins of its guards keep their signs."""

    switch: Expr
    side: int  # which of the switch's guards it is
    margin: Expr
    node: int  # the margin, on the real tape
    sign: int
    motion: Motion


@dataclass(frozen=True)
class Jump:
    """Assignments to states, jumping symbols and slots, made all at once."""

    mode: Mode
    assignments: Mapping[Expr, Expr]


@dataclass(frozen=True)
class Phase:
    """A smooth stretch. Without a `guard` it ends the experiment, after a `length` that may be infinite."""

    mode: Mode
    length: float
    guard: Guard | None = None


@dataclass(frozen=True)
class Reading:
    """The outputs, read at one instant."""

    mode: Mode


@dataclass(frozen=True)
class Rest:
    """With time held, `steps` lead to the mode in which the system comes to rest."""

    steps: tuple[Jump | Phase, ...]
    mode: Mode
    values: Mapping[str, float]  # of the states that come to rest, roughly
    zeros: frozenset[str]  # those among them that rest at zero, and would stay there whatever the others did
    faint: frozenset[str]  # others that cannot be told from zero, such as a velocity
    constants: Mapping[str, float]  # the parameters, known constants and inputs that gave those values
    exponential: bool  # the states that vanish do so exponentially


Leg = Jump | Phase | Reading | Rest


def first_jumps(legs: Iterable[Leg]) -> list[Jump]:
    """Return the jumps that come before any other leg."""
    return [leg for leg in takewhile(lambda leg: isinstance(leg, Jump), legs) if isinstance(leg, Jump)]


class Happening(NamedTuple):
    time: float
    what: str
    exact: bool  # the time is known, and not just that of the nominal values


@dataclass
class Itinerary:
    """`preparation` leads to the initial state, which is before the events of the first instant."""

    preparation: list[Leg] = field(default_factory=list)
    legs: list[Leg] = field(default_factory=list)
    started: frozenset[str] = frozenset()  # the states whose initial value is not an unknown of its own
    followed: frozenset[str] = frozenset()  # those, and the states that can act on them or on an output
    unfinished: Clause | None = None  # why the legs stop before the experiment does
    repeats: bool = False  # the last legs go on repeating
    ties: list[Expr] = field(default_factory=list)  # switches whose branch the nominal values leave to chance
    end: float = 0.0  # when the last phase begins, or a finite one ends
    happenings: list[Happening] = field(default_factory=list)
    unused: dict[Expr, tuple[Expr, bool]] = field(
        default_factory=dict
    )  # switch -> its one branch, and if it could move

    def all_legs(self) -> Iterator[Leg]:
        for leg in (*self.preparation, *self.legs):
            yield from (*leg.steps, leg) if isinstance(leg, Rest) else (leg,)

    @property
    def rest(self) -> Rest | None:
        return next((leg for leg in self.preparation if isinstance(leg, Rest)), None)

    @property
    def first_mode(self) -> Mode | None:
        return next((leg.mode for leg in self.legs if isinstance(leg, Phase | Reading)), None)

    @property
    def is_one_phase(self) -> bool:
        """Whether nothing happens after the first instant."""
        others = self.legs[len(first_jumps(self.legs)) :]
        return not self.unfinished and len(others) == 1 and isinstance(others[0], Phase | Reading)

    @property
    def has_more_phases(self) -> bool:
        """Whether anything was followed beyond the first phase."""
        return len(self.legs) > len(first_jumps(self.legs)) + 1

    @property
    def is_timed(self) -> bool:
        """Whether the clock alone ends the phases."""
        guards = (leg.guard for leg in self.legs if isinstance(leg, Phase) and leg.guard)
        return all(guard.motion is not Motion.STATES for guard in guards)
