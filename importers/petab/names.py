"""What the identifiers in a problem's tables stand for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy
from sympy import Expr, S, Symbol

from ...models import TIME, ModelError
from ...models.errors import suggest
from ...models.expressions import number
from ..expressions import shown
from ..sbml.system import LARGEST, System
from .formulas import parse_formula
from .tables import Row, as_number

_KEYWORDS = {"time": TIME, "true": S.One, "false": S.Zero, "inf": number(LARGEST)}
_CUSTOMARY = {"t": TIME, "pi": sympy.pi}  # outside the specification, but read so by tools for version 1
_ESTIMATE = {"1": True, "1.0": True, "true": True, "0": False, "0.0": False, "false": False}


@dataclass(frozen=True)
class Parameter:
    estimated: bool
    nominal: Expr | None
    label: str


class Names:
    """The model's quantities, their aliases in the mapping table, and the parameter table."""

    def __init__(self, system: System, mapping: list[Row], parameters: list[Row]) -> None:
        self._system = system
        self._declared = {*system.rates, *system.rules, *system.parameters, *system.constants}
        self.in_model = frozenset(self._declared)
        self.local = {f"{reaction}.{own}": name for name, (reaction, own) in system.local_parameters.items()}
        targets = {row.required("petabEntityId"): row["modelEntityId"] for row in mapping if row["modelEntityId"]}
        self._aliases = {alias: self.local.get(target, target) for alias, target in targets.items()}
        self._values: dict[str, Expr] = {}
        self.parameters: dict[str, Parameter] = {}
        for row in parameters:
            self._add_parameter(row)
        labels = {self.actual(row["petabEntityId"]): row["name"] for row in mapping if row["name"]}
        self.labels = labels | {name: entry.label for name, entry in self.parameters.items() if entry.label}

    def actual(self, name: str) -> str:
        return self._aliases.get(name, name)

    def __contains__(self, name: str) -> bool:
        return self.actual(name) in self._declared

    def resolve(self, name: str, scope: Mapping[str, Expr] | None = None) -> Expr:
        if scope and name in scope:
            return scope[name]
        if name in self:
            return Symbol(self.actual(name))
        meaning = _KEYWORDS.get(name.lower(), _CUSTOMARY.get(name))
        if meaning is None:
            remedy = suggest(name, self._declared, "Add it to the parameter table")
            raise ModelError(f"{shown(name)} is neither in the model nor in the parameter table", remedy)
        return meaning

    def value(self, text: str) -> Expr:
        """Return the number or formula in a cell."""
        if text not in self._values:
            given = as_number(text)
            self._values[text] = parse_formula(text, self.resolve) if given is None else _finite(given)
        return self._values[text]

    def target(self, row: Row, name: str) -> str:
        """Return the quantity that a condition sets."""
        target = self.actual(name)
        if target in self.parameters and self.parameters[target].estimated:
            raise row.error(f"a condition sets '{name}', which is estimated", "Remove it from one of the two tables")
        if target in self._system.rules and target not in self._system.amounts:
            raise row.error(f"a condition sets '{name}', which follows a rule of the model", "Remove one of the two")
        if target not in self._declared:
            remedy = suggest(name, self._declared, "Use the id of a parameter, species or compartment")
            raise row.error(f"a condition sets '{name}', which is not in the model", remedy)
        return target

    def introduce(self, name: str) -> None:
        """Declare a parameter that only observables use and only conditions set."""
        if name not in self and name not in self._aliases:
            self._declared.add(name)
            self._system.lines.setdefault(name, None)
            self._system.parameters.append(name)

    def _add_parameter(self, row: Row) -> None:
        name = self.actual(row.required("parameterId"))
        estimated = _ESTIMATE.get(row.required("estimate").lower())
        nominal = row.number("nominalValue")
        if estimated is None:
            raise row.error(f"estimate is {shown(row['estimate'])}", "Write 1 or 0, or true or false")
        if nominal is None and not estimated:
            raise row.error(f"'{name}' is not estimated and has no nominalValue", "Give it one")
        if name in self._system.rules or name in self._system.rates:
            raise row.error(f"'{name}' is not a constant of the model", "Remove it from the parameter table")
        label = "" if row["parameterName"] == name else row["parameterName"]
        entry = Parameter(estimated, _typical(row) if nominal is None else _finite(nominal), label)
        if self.parameters.setdefault(name, entry) != entry:
            raise row.error(f"'{name}' is listed twice, differently", "Keep one of the rows")
        self._declared.add(name)
        self._system.lines.setdefault(name, None)


def _finite(value: Expr) -> Expr:
    return value if value.is_Rational else sympy.sign(value) * _KEYWORDS["inf"]


def _typical(row: Row) -> Expr | None:
    """Return the middle of the bounds, which chooses the branches of switches where there is no nominal value."""
    lower, upper = row.number("lowerBound"), row.number("upperBound")
    return (lower + upper) / 2 if lower is not None and upper is not None and (lower + upper).is_Rational else None
