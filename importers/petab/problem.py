"""The tables of both format versions, as one list of what was done and measured."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from sympy import Expr, S

from ...models import ModelError, limits
from ...models.errors import suggest
from ...models.expressions import names_in
from ...models.reasons import Doubt
from ..sbml.system import System
from .formulas import names_in_formula, parse_formula
from .index import Index
from .names import Names
from .tables import Row, Tables, read_tables
from .unused import unused

T = TypeVar("T")
Signal = tuple[str, tuple[Expr, ...]]  # an observable, with what replaces its placeholders


@dataclass(frozen=True)
class Period:
    time: Expr  # when it begins; minus infinity for a pre-equilibration
    changes: dict[str, Expr]
    conditions: list[str]
    row: Row


@dataclass
class Course:
    """The periods of one simulation, in order, and the times at which each signal was measured."""

    name: str
    periods: list[Period]
    times: dict[Signal, set[Expr]] = field(default_factory=dict)


@dataclass(frozen=True)
class PetabProblem:
    name: str
    version: int
    names: Names
    courses: list[Course]
    signals: dict[Signal, Expr]
    noise: set[str]  # the names that the noise models use
    warnings: list[Doubt]


def read_problem(index: Index, system: System) -> PetabProblem:
    tables = read_tables(index, system.lines)
    names = Names(system, tables["mapping"], tables["parameter"])
    observables = _by_id(tables["observable"], "observableId")
    design = _Design(index.version, tables, names, observables)
    problem = PetabProblem(index.name, index.version, names, [], {}, set(), unused(tables, names))
    if not (rows := tables["measurement"]):
        raise ModelError("there are no measurements", "Add a row for each one", index.tables["measurement"][0])
    signals: dict[tuple[str, str], Signal] = {}
    for row in rows:
        key = row.required("observableId"), row["observableParameters"]
        if key not in signals:
            signals[key] = _add_signal(problem, row, observables)
        design.course(row).times.setdefault(signals[key], set()).add(_time(row, S.NegativeInfinity))
    for text in {row["noiseParameters"] for row in rows} | {row["noiseFormula"] for row in observables.values()}:
        problem.noise.update(map(names.actual, names_in_formula(text)))
    problem.courses.extend(design.courses.values())
    return problem


class _Design:
    """The conditions and experiments. Those without measurements are never parsed."""

    def __init__(self, version: int, tables: Tables, names: Names, observables: Mapping[str, Row]) -> None:
        self.courses: dict[tuple[str, ...], Course] = {}
        self._version, self._names = version, names
        self._conditions: dict[str, list[tuple[Row, str, str]]] = {}  # the row, a target, the column with its value
        for row in tables["condition"] if version == 2 else _by_id(tables["condition"], "conditionId").values():
            self._conditions.setdefault(row.required("conditionId"), []).extend(_settings(row, version))
        self._periods: dict[str, list[Row]] = {}
        for row in tables["experiment"]:
            self._periods.setdefault(row.required("experimentId"), []).append(row)
        formulas = (row[column] for row in observables.values() for column in ("observableFormula", "noiseFormula"))
        observed = {name for formula in formulas for name in names_in_formula(formula)}
        for target in dict.fromkeys(target for condition in self._conditions.values() for _, target, _ in condition):
            if target in observed:
                names.introduce(target)

    def course(self, row: Row) -> Course:
        """Return the course that a measurement belongs to."""
        columns = ("preequilibrationConditionId", "simulationConditionId") if self._version == 1 else ("experimentId",)
        key = tuple(row[column] for column in columns)
        if key not in self.courses:
            if len(self.courses) == limits.EXPERIMENTS:
                raise row.error(f"there are more than {limits.EXPERIMENTS} experiments", "Analyse a part of them")
            periods = list(self._pair(row) if self._version == 1 else self._timetable(row))
            self.courses[key] = Course(" after ".join(filter(None, reversed(key))), periods)
        return self.courses[key]

    def _pair(self, row: Row) -> Iterator[Period]:
        if row["preequilibrationConditionId"]:
            yield Period(S.NegativeInfinity, self._changes(row, "preequilibrationConditionId"), [], row)
        changes = self._changes(row, "simulationConditionId") if self._conditions else {}
        yield Period(S.Zero, changes, [row["simulationConditionId"]], row)

    def _timetable(self, measurement: Row) -> list[Period]:
        periods: dict[Expr, Period] = {}
        for row in _look_up(self._periods, measurement, "experimentId") if measurement["experimentId"] else ():
            time = _time(row, S.Infinity)
            period = periods.setdefault(time, Period(time, {}, [], row))
            changes = self._changes(row, "conditionId") if row["conditionId"] else {}
            for target in changes.keys() & period.changes.keys():
                raise row.error(f"two conditions set '{target}' at the same time", "Keep one of them")
            period.changes.update(changes)
            period.conditions.append(row["conditionId"])
        if periods.keys() <= {S.NegativeInfinity}:
            periods[S.Zero] = Period(S.Zero, {}, [], measurement)
        return [periods[time] for time in sorted(periods)]

    def _changes(self, reference: Row, column: str) -> dict[str, Expr]:
        changes = {}
        for row, name, source in _look_up(self._conditions, reference, column):
            target = self._names.target(row, name)
            if target in changes:
                raise row.error(f"the condition sets '{name}' twice", "Keep one of the rows")
            with row.placing_errors(source):
                changes[target] = self._names.value(row[source])
        return changes


def _settings(row: Row, version: int) -> list[tuple[Row, str, str]]:
    if version == 1:
        return [(row, name, name) for name in row.cells if name not in ("conditionId", "conditionName") and row[name]]
    return [(row, row["targetId"], "targetValue")] if row["targetId"] and row.required("targetValue") else []


def _add_signal(problem: PetabProblem, measurement: Row, observables: Mapping[str, Row]) -> Signal:
    observable = _look_up(observables, measurement, "observableId")
    name, placeholders = observable["observableId"], _placeholders(observable, problem.version)
    given = [text for text in measurement["observableParameters"].split(";") if text.strip()]
    if len(given) != len(placeholders):
        cause = f"observableParameters has {len(given)} values, but '{name}' has {len(placeholders)} placeholders"
        raise measurement.error(cause, "Give one for each, separated by semicolons")
    with measurement.placing_errors("observableParameters"):
        scope = dict(zip(placeholders, map(problem.names.value, given), strict=True))
    written = set(names_in_formula(observable.required("observableFormula")))
    signal = name, tuple(value for placeholder, value in scope.items() if placeholder in written)
    problem.noise.update(names_in(*(value for placeholder, value in scope.items() if placeholder not in written)))
    if signal not in problem.signals:
        problem.signals[signal] = _formula(name, observables, problem.names, scope)
    return signal


def _formula(name: str, observables: Mapping[str, Row], names: Names, scope: dict[str, Expr]) -> Expr:
    """Return an observable's formula. In version 1 it may use another observable, which must not use a third."""

    def resolve(used: str) -> Expr:
        if used in observables and used not in names and used not in scope:
            return parse_formula(observables[used]["observableFormula"], names.resolve)
        return names.resolve(used, scope)

    with observables[name].placing_errors("observableFormula"):
        return parse_formula(observables[name]["observableFormula"], resolve)


def _placeholders(observable: Row, version: int) -> list[str]:
    if version == 2:
        return observable["observablePlaceholders"].replace(";", " ").split()
    name = observable["observableId"]
    formulas = f"{observable['observableFormula']} {observable['noiseFormula']}"
    numbers = set(re.findall(rf"\bobservableParameter([1-9][0-9]{{0,2}})_{re.escape(name)}\b", formulas))
    return [f"observableParameter{n}_{name}" for n in range(1, max(map(int, numbers), default=0) + 1)]


def _time(row: Row, impossible: Expr) -> Expr:
    time = row.number("time")
    if time is None or time == impossible:
        raise row.error(f"time is {row['time'] or 'empty'}", "Give a number")
    return time


def _by_id(rows: list[Row], column: str) -> dict[str, Row]:
    found: dict[str, Row] = {}
    for row in rows:
        if found.setdefault(row.required(column), row).cells != row.cells:
            raise row.error(f"the {column} '{row[column]}' is used twice", "Give each row its own")
    return found


def _look_up(table: Mapping[str, T], row: Row, column: str) -> T:
    if row.required(column) not in table:
        raise row.error(f"the {column} {row[column]!r} is not defined", suggest(row[column], table, "Add it"))
    return table[row[column]]
