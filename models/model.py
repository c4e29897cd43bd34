"""The symbolic model that every importer builds and every analysis reads."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from sympy import Expr, S

from .display import view
from .frozen import freeze_fields
from .reasons import Doubt
from .validation import ordered_definitions, validate


@dataclass(frozen=True, kw_only=True)
class Event:
    """A jump of states, parameters or constants, all at once, each time that a condition turns true, as in SBML.

    Of the events that are due at one instant the one of highest priority goes first, and otherwise the first listed.
    Triggers and priorities are evaluated anew after each.
    """

    name: str
    trigger: Expr
    assignments: Mapping[str, Expr] = field(default_factory=dict)
    delay: Expr | None = None  # evaluated when the trigger turns true
    priority: Expr | None = None
    persistent: bool = True  # False: it is called off if the trigger turns false before it is executed
    initial_value: bool = False  # of the trigger just before the start; False: it fires if it holds at the start
    values_from_trigger_time: bool = True  # False: the assignments are evaluated when it is executed

    def __post_init__(self) -> None:
        freeze_fields(self)

    def expressions(self) -> Iterator[Expr]:
        yield from (each for each in (self.trigger, self.delay, self.priority) if each is not None)
        yield from self.assignments.values()


@dataclass(frozen=True, kw_only=True)
class SteadyState:
    """The conditions under which a system comes to rest before an experiment begins.

    An input without a value here is held at the value that it has when the experiment begins.
    Time is held at the experiment's start time.
    """

    values: Mapping[str, Expr] = field(default_factory=dict)  # as in Experiment, but for the resting period alone
    starts: Mapping[str, Expr] = field(default_factory=dict)  # over the model's; they fix the conserved totals
    events: bool = False  # the model's events are active, and their triggers keep their state into the experiment

    def __post_init__(self) -> None:
        freeze_fields(self)


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """How one experiment differs from the model as written.

    `values` replaces parameters, constants or inputs by numbers or by formulas, which may switch with time.
    All replacements are made at once, so a formula's own symbols are not replaced again.
    For a name that an event assigns, it is the value until then.
    Its own `events` that are due at an instant are executed, in their order, before the model's triggers are evaluated.
    `starts` go over the model's or, after a steady state, reset states to other values than their resting ones.
    A degree is the highest non-zero derivative of an input, `math.inf` for none, and goes over the settings.
    """

    name: str = ""
    outputs: Mapping[str, Expr] | None = None  # None: the model's
    starts: Mapping[str, Expr] = field(default_factory=dict)
    values: Mapping[str, Expr] = field(default_factory=dict)
    own_parameters: tuple[str, ...] = ()  # have a value of their own here, and are named like states: k_exp2
    degrees: Mapping[str, float] = field(default_factory=dict)  # by known or unknown input
    steady_state: SteadyState | None = None
    duration: float | None = None  # the time at which it ends; events at that time fire, and the outputs are read after
    events: tuple[Event, ...] = ()
    start_time: Expr = S.Zero  # a number
    final_outputs: Mapping[str, Expr] = field(default_factory=dict)  # read once, in the steady state that it ends in

    def __post_init__(self) -> None:
        freeze_fields(self)

    def expressions(self) -> Iterator[tuple[str, Expr]]:
        """Yield every expression, with the name that it belongs to."""
        rest = self.steady_state or SteadyState()
        for part in (self.outputs or {}, self.final_outputs, self.starts, self.values, rest.values, rest.starts):
            yield from part.items()
        yield from ((event.name, expression) for event in self.events for expression in event.expressions())


def copy_name(name: str, number: int) -> str:
    """Return what a variable is called in one of several experiments, which are numbered from 1."""
    return f"{name}_exp{number}"


@dataclass(frozen=True, kw_only=True)
class Model:
    """x' = f(x, parameters, inputs), y = h(x, parameters, inputs): frozen, ordered, exact, and valid once built.

    Everything is keyed by name, and the name `k` stands in expressions as `Symbol("k")`. Output names are labels
    apart from the symbols: an output may be called like the state that it measures, and no expression refers to it.
    In a start, a state or input stands for its value at time 0. Dicts and lists are accepted, and frozen.
    """

    name: str = "model"
    rates: Mapping[str, Expr]  # by state
    outputs: Mapping[str, Expr] = field(default_factory=dict)
    parameters: tuple[str, ...] = ()  # unknown
    constants: tuple[str, ...] = ()  # known, and taken as generic
    inputs: tuple[str, ...] = ()
    unknown_inputs: tuple[str, ...] = ()
    definitions: Mapping[str, Expr] = field(default_factory=dict)  # put in order: each after those it uses
    starts: Mapping[str, Expr] = field(default_factory=dict)  # known initial values, always used
    file_starts: Mapping[str, Expr] = field(default_factory=dict)  # the file's initial values, used on request
    nominal: Mapping[str, float] = field(default_factory=dict)  # finite; for a state, its initial value
    labels: Mapping[str, str] = field(default_factory=dict)  # display names
    events: tuple[Event, ...] = ()
    experiments: tuple[Experiment, ...] = ()  # none: one experiment, as written
    not_analysed: Mapping[str, str] = field(default_factory=dict)  # the file's unknowns outside the model, and why
    outputs_assumed: bool = False  # the file names no outputs, so every state is taken as measured
    source: str = ""  # the publication or database entry to credit
    notes: tuple[str, ...] = ()  # the importer's assumptions, as sentences; every report repeats them
    title: str = ""  # for headings, where `name` is only an id
    latex_names: Mapping[str, str] = field(default_factory=dict)  # math mode, without the dollars
    functions: Mapping[str, Expr] = field(default_factory=dict)  # of the unknowns; the file asks for a verdict on each
    aliases: Mapping[str, str] = field(default_factory=dict, compare=False)  # by name, another that options accept

    __repr__ = view("model_line")
    _repr_latex_ = view("model_latex")
    plot = view("model_plot")

    def __post_init__(self) -> None:
        object.__setattr__(self, "definitions", ordered_definitions(self.definitions))
        freeze_fields(self)
        self._drop_impossible_assignments()
        validate(self)

    def _drop_impossible_assignments(self) -> None:
        """Leave out, with a warning, what the model's events assign to names that cannot jump."""
        can_jump = {*self.rates, *self.parameters, *self.constants}
        events, notes = list(self.events), list(self.notes)
        for index, event in enumerate(events):
            for name in (name for name in event.assignments if name not in can_jump):
                kept = {other: value for other, value in events[index].assignments.items() if other != name}
                events[index] = replace(event, assignments=kept)
                cause = f"The event {event.name} assigns {name}, which is not a state, parameter or constant"
                notes.append(Doubt.of(f"{cause}, so that assignment was left out."))
        object.__setattr__(self, "events", tuple(events))
        object.__setattr__(self, "notes", tuple(notes))

    @property
    def warnings(self) -> tuple[Doubt, ...]:
        """The notes about what is probably a slip in the file, each with its `line` and `message`."""
        return tuple(note for note in self.notes if isinstance(note, Doubt))

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self.rates)

    @property
    def names(self) -> tuple[str, ...]:
        """Every name that an expression may use."""
        return (*self.rates, *self.parameters, *self.constants, *self.inputs, *self.unknown_inputs, *self.definitions)

    def outputs_in(self, experiment: Experiment) -> Mapping[str, Expr]:
        """Return what is watched during an experiment: its own outputs, or else the model's."""
        return self.outputs if experiment.outputs is None else experiment.outputs

    def expressions(self) -> Iterator[tuple[str, Expr]]:
        """Yield every expression, with the name that it belongs to."""
        for part in (self.definitions, self.rates, self.outputs, self.starts, self.file_starts, self.functions):
            yield from part.items()
        yield from ((event.name, expression) for event in self.events for expression in event.expressions())
        for experiment in self.experiments:
            yield from experiment.expressions()
