"""The toolbox's variables (x, f, h, p, u, w, ics, known_ics), as they were saved."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from sympy import Expr, S
from sympy.core.function import AppliedUndef

from ...models import ModelError
from ...models.reasons import Doubt, stored_note
from .algebra import Algebra
from .arrays import EMPTY, Array, Kind, row
from .extras import Extras, read_extras

INITIAL_VARIABLES = frozenset({"ics", "known_ics"})  # a fault in these gives only a warning
MODEL_VARIABLES = INITIAL_VARIABLES | {"x", "f", "h", "p", "u", "w", "odescope"}

Origins = dict[str, tuple[Path, int]]  # where each variable was last assigned


@dataclass(frozen=True)
class Workspace:
    """Variables as they were saved."""

    variables: dict[str, Array]
    origins: Origins = field(default_factory=dict)
    helpers: int = 0  # how many helper variables had been assigned by then
    extras: Extras | None = None  # where the variables were translated from another tool's

    @classmethod
    def translated(cls, extras: Extras, origins: Origins, **vectors: Sequence[Expr]) -> Workspace:
        return cls({name: row(Kind.SYM, items) for name, items in vectors.items()}, origins, 0, extras)

    @property
    def has_model(self) -> bool:
        return "x" in self.variables and "f" in self.variables

    @contextmanager
    def blaming(self, name: str) -> Iterator[None]:
        """Place an error at the line that assigned a variable."""
        try:
            yield
        except ModelError as error:
            raise (error.at(*self.origins[name]) if name in self.origins else error) from None
        except OverflowError:
            raise ModelError(f"a number in '{name}' is out of range", "Rescale the model") from None


class Vectors:
    """The lists of expressions in a workspace, checked. What is malformed but harmless gets a warning."""

    def __init__(self, workspace: Workspace, algebra: Algebra, notes: Sequence[str]) -> None:
        self.workspace, self.algebra = workspace, algebra
        self.is_written = "odescope" in workspace.variables
        with workspace.blaming("odescope"):
            self.extras = (
                read_extras(workspace.variables["odescope"]) if self.is_written else workspace.extras or Extras()
            )
        self.is_toolbox = not self.is_written and workspace.extras is None
        self.notes = [*map(stored_note, self.extras.notes), *notes]
        self.roles = {role: self.listed(role) for role in "xpuw"}
        self.rates, self.outputs, self.initial = self.equations(), self.vector("h"), self.vector("ics")
        self.flagged = self.flagged_starts()

    def warn(self, sentence: str) -> None:
        self.notes.append(Doubt.of(f"{sentence}."))

    def vector(self, name: str) -> list[Expr]:
        array = self.workspace.variables.get(name, EMPTY)
        self.algebra.spend(len(array.items))
        if array.kind <= Kind.SYM or not array.items:
            return list(array.items)
        if name in INITIAL_VARIABLES:
            self.warn(f"{name} is {array}, so it is ignored")
            return []
        with self.workspace.blaming(name):
            raise ModelError(f"'{name}' is {array}, not a symbolic vector", f"Write {name} = [a; b; ...]")

    def listed(self, role: str) -> list[Expr]:
        """Return the symbols, or functions of time, in one of x, p, u and w."""
        found: dict[Expr, None] = {}
        with self.workspace.blaming(role):
            for place, item in enumerate(map(self.algebra.expanded, self.vector(role)), 1):
                is_function = isinstance(item, AppliedUndef) and len(item.args) == 1 and item.args[0].is_Symbol
                if item.is_Number and role != "x":
                    self.warn(f"{role}({place}) is a number, so it is left out of {role}")
                elif not item.is_Symbol and not (is_function and role != "p"):
                    raise ModelError(f"{role}({place}) is not a plain symbol", f"List only symbols in {role}")
                elif item in found and role == "x":
                    raise ModelError(f"'{item.name}' is listed twice in x", "Keep one of them")
                elif item in found:
                    self.warn(f"{item.name} is listed twice in {role}, and is counted once")
                else:
                    found[item] = None
        return list(found)

    def equations(self) -> list[Expr]:
        rates, (x, f) = self.vector("f"), (self.workspace.variables[name] for name in "xf")
        with self.workspace.blaming("f"):
            if len(rates) != len(x.items) or not (rates or self.is_written):
                remedy = "Give one derivative for each state; within [ ], 'a -b' is two elements and 'a - b' is one"
                raise ModelError(f"x has {len(x.items)} state(s) but f is {f}", remedy)
            if min(f.shape) > 1 and x.shape != f.shape:
                raise ModelError(f"f is {f}, not a vector", "Within [ ], 'a -b' is two elements and 'a - b' is one")
        return rates

    def flagged_starts(self) -> dict[int, Expr]:
        """Return the `ics` that `known_ics` marks, by the state's position. The toolbox never checks either."""
        flags, count = [self.algebra.expanded(flag) for flag in self.vector("known_ics")], len(self.rates)
        for name, given in (("ics", self.initial), ("known_ics", flags)):
            if given and len(given) != count:
                self.warn(f"{name} has {len(given)} entries for {count} states, so it is ignored")
                given.clear()
        if not all(flag.is_Rational for flag in flags):
            self.warn("known_ics holds something other than 0 and 1, so it is ignored")
            return {}
        if any(flags) and not self.initial:
            self.warn("known_ics marks initial values as known but ics gives none, so it is ignored")
            return {}
        return {at: self.initial[at] for at, flag in enumerate(flags) if flag and self.is_value(at)}

    def is_value(self, at: int) -> bool:
        start = self.algebra.expanded(self.initial[at])
        if start == self.roles["x"][at] or not {S.NaN, S.Infinity, S.NegativeInfinity}.isdisjoint(
            self.algebra.nodes([start])
        ):
            self.warn(f"ics({at + 1}) is marked as known but is not a value, so it is ignored")
            return False
        return True
