"""What an analysis is asked, and what it answers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING

from .. import __version__
from .arguments import option
from .display import view
from .errors import UsageError, suggest
from .explanation import Explanation
from .frozen import freeze_fields
from .model import Model
from .solutions import FunctionVerdict, Solutions
from .verdicts import Uniqueness, Verdict, verdict_named

if TYPE_CHECKING:
    import pandas
    from sympy import Symbol


class Algorithm(StrEnum):
    FISPO = "fispo"
    ORC_DF = "orc-df"


class Role(StrEnum):
    STATE = "state"
    PARAMETER = "parameter"
    UNKNOWN_INPUT = "unknown_input"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to analyse a model. An input that is absent from a mapping of derivatives has no limit."""

    algorithm: Algorithm = Algorithm.FISPO
    input_derivatives: Mapping[str, int] = field(default_factory=dict)
    unknown_input_derivatives: Mapping[str, int] = field(default_factory=dict)
    experiments: int = 1  # copies of a model that lists no experiments; else how many it lists
    seed: int = 0
    time_limit: float | None = None
    max_order: int | None = None

    def __post_init__(self) -> None:
        freeze_fields(self)


@dataclass(frozen=True, kw_only=True)
class Variable:
    name: str
    role: Role
    verdict: Verdict
    order: int | None = None  # the step that first showed it observable
    reason: str | None = None  # why it is undetermined, or what its verdict rests on
    label: str | None = None  # its display name
    uniqueness: Uniqueness | None = None  # None if it is not observable, or the global question was not asked


@dataclass(frozen=True, kw_only=True)
class Step:
    order: int
    rank: int  # of the paper's matrix at this step
    observable: int  # variables so far; derivatives of unknown inputs do not count
    seconds: float  # spent on this step
    rows: int  # of the paper's matrix, which is never built in full


@dataclass(frozen=True, kw_only=True)
class Result:
    """The verdict on every unknown, with the assumptions that it rests on. Index it by a name or a symbol."""

    equations: Model  # as analysed: with its outputs, roles, starts and experiments
    settings: Settings
    assumptions: tuple[str, ...]
    deficiency: int  # how many variables must be fixed for all others to be observable; at most, if any is undetermined
    variables: tuple[Variable, ...]
    steps: tuple[Step, ...]
    groups: tuple[tuple[str, ...], ...] = ()  # the unobservable variables, by which are tied together
    stopped: str | None = None  # the limit or interruption that cut the analysis short, as a clause
    error_bound: float | None = None  # on the chance of an unlucky random point; None if the model is not rational
    seconds: float = 0.0
    explanation: Explanation | None = None
    timeline: tuple[str, ...] = ()  # the experiment as it was followed through its rests, phases and events
    functions: tuple[FunctionVerdict, ...] = ()  # in the order asked
    solutions: Solutions | None = None  # None if the global question was not asked
    version: str = __version__  # of the odescope that computed it

    __repr__, __str__, _repr_html_ = view("result_line"), view("result_text"), view("result_html")
    plot = view("result_plot")

    def __post_init__(self) -> None:
        freeze_fields(self)

    @property
    def model(self) -> str:
        """The model's name."""
        return self.equations.name

    @property
    def algorithm(self) -> Algorithm:
        return self.settings.algorithm

    @property
    def incomplete(self) -> str | None:
        """What cut short the analysis, its explanation or its global step, as a clause; None if nothing did."""
        return next((part.stopped for part in (self, self.explanation, self.solutions) if part and part.stopped), None)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is probably a slip in the model's file, and would make the verdicts those of another model."""
        return tuple(f"line {doubt.line}: " * bool(doubt.line) + doubt.message for doubt in self.equations.warnings)

    def __getitem__(self, key: str | Symbol) -> Variable:
        name = str(key)
        for variable in self.variables:
            if variable.name == name:
                return variable
        remedy = suggest(name, (variable.name for variable in self.variables), "See result.variables.")
        raise KeyError(f"'{name}' is not an unknown of this analysis. {remedy}")

    def __contains__(self, name: object) -> bool:
        return any(variable.name == str(name) for variable in self.variables)

    def __iter__(self) -> Iterator[Variable]:
        return iter(self.variables)

    def names(self, verdict: Verdict | Uniqueness | str) -> tuple[str, ...]:
        """Return the names of the variables that have this verdict or uniqueness, in the JSON's or a report's words."""
        wanted = verdict_named(verdict)
        if isinstance(wanted, Verdict):
            return tuple(variable.name for variable in self.variables if variable.verdict == wanted)
        if self.solutions is None:
            raise UsageError("the global question was not asked", f"Analyse with {option('globally', True)}")
        return tuple(variable.name for variable in self.variables if variable.uniqueness == wanted)

    def to_frame(self) -> pandas.DataFrame:
        """Return a table with one row per variable."""
        import pandas

        rows = [(v.name, v.role.value, v.verdict.value, v.order, v.reason, v.label) for v in self.variables]
        columns = ["name", "role", "verdict", "order", "reason", "label"]
        frame = pandas.DataFrame(rows, columns=columns).astype({"order": "Int64"})
        if self.solutions is not None:
            frame["uniqueness"] = [v.uniqueness and v.uniqueness.value for v in self.variables]
        return frame
