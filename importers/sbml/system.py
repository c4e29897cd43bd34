"""What an SBML model says, as equations. SBML and PEtab files then give its quantities different roles."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from sympy import Expr, Symbol

from ...models import TIME, Event, ModelError, dependencies
from ...models.expressions import walk
from ...models.numeric import Evaluator
from .annotations import Annotations

LARGEST = sys.float_info.max  # stands for INF, which a model cannot hold; comparisons come out the same


@dataclass
class System:
    """Each quantity is in one of `rates`, `rules`, `parameters` and `constants`. Only events change the last two."""

    path: Path
    annotations: Annotations
    rates: dict[str, Expr] = field(default_factory=dict)
    rules: dict[str, Expr] = field(default_factory=dict)  # hold at all times
    parameters: list[str] = field(default_factory=list)
    constants: list[str] = field(default_factory=list)  # volumes, fixed species and stoichiometries
    values: dict[str, Expr] = field(default_factory=dict)  # at time 0, from attributes
    assignments: dict[str, Expr] = field(default_factory=dict)  # at time 0; they go over the values
    events: list[Event] = field(default_factory=list)
    rule_targets: list[str] = field(default_factory=list)  # the targets of the file's own rules
    volumes: dict[str, str] = field(default_factory=dict)  # the compartment of each species that is a concentration
    compartments: dict[str, str] = field(default_factory=dict)  # the compartment of every species
    amounts: dict[str, str] = field(default_factory=dict)  # by species, the amount that stands for its concentration
    local_parameters: dict[str, tuple[str, str]] = field(default_factory=dict)  # the reaction and the own id of each
    labels: dict[str, str] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)  # the own id of a local parameter that has another label
    lines: dict[str, int | None] = field(default_factory=dict)  # has every name that is taken
    notes: list[str] = field(default_factory=list)

    @property
    def initial(self) -> dict[str, Expr]:
        return self.values | self.assignments

    @property
    def jumping(self) -> list[str]:
        """The names that events assign."""
        return list(dict.fromkeys(name for event in self.events for name in event.assignments))

    def new_name(self, wanted: str, line: int | None = None) -> str:
        """Take a name that nothing has yet: the one wanted, or that with a number after it."""
        name, count = wanted, 1
        while name in self.lines:
            count += 1
            name = f"{wanted}_{count}"
        self.lines[name] = line
        return name

    def nominal(self) -> dict[str, float]:
        """Return the value at time 0 of each state, parameter and constant that has one."""
        initial = self.initial
        evaluate = Evaluator({}, self.rules | initial)
        values = {name: evaluate(Symbol(name)) for name in initial}
        return {name: value for name, value in values.items() if math.isfinite(value)}

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
        """Give errors this file, and the line of the name that they are about."""
        try:
            yield
        except ModelError as error:
            raise error.at(self.path, self.lines.get(error.subject or "")) from None


def dependents(sources: Iterable[str], definitions: Mapping[str, Expr], *, time: bool = True) -> set[str]:
    """Return the sources and the definitions that depend on them, or on time, directly or through others."""
    uses = {Symbol(name): [node for node in walk([value]) if node.is_Symbol] for name, value in definitions.items()}
    found = dependencies.dependents([*map(Symbol, sources), *([TIME] if time else [])], uses)
    return {symbol.name for symbol in found - {TIME}}
