"""What a model's diagram shows: its states, inputs and outputs, and the processes that join them.

A term that one state's equation loses and another's gains is a flow. Whatever else a term depends on influences it.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ...models import Model, Result, Verdict
from ...models.run import Run
from ...models.solutions import Uniqueness
from .document import Column, Diagram, Name, Table, Text, joined, named, without_empty_columns
from .names import ReadableNames, copies, the_model, title
from .plain import plain
from .runs import by_model
from .terms import Product, TermExpansion
from .wording import measured, outputs_of, tied_groups, verdict_words


class Standing(NamedTuple):
    """A variable's verdict. Of its copies in several experiments, the worst counts."""

    verdict: Verdict
    words: str
    only_locally: bool = False
    group: int | None = None  # of tied variables, numbered as in the report


@dataclass
class Process:
    sources: set[str] = field(default_factory=set)  # the states that it drains
    targets: set[str] = field(default_factory=set)  # the states that it fills or drives
    modifiers: set[str] = field(default_factory=set)  # the other states and inputs that it depends on
    parameters: set[str] = field(default_factory=set)
    reversible: bool = False

    def absorb(self, other: Process) -> None:
        self.modifiers |= other.modifiers
        self.parameters |= other.parameters


@dataclass(frozen=True, eq=False)
class FlowGraph:
    model: Model
    names: ReadableNames
    processes: Sequence[Process]
    outputs: Mapping[str, Process]  # those that are more than a state under its own name
    measured: frozenset[str]  # the states that are outputs under their own names
    standings: Mapping[str, Standing]  # empty for a model without a result
    parameters: Sequence[str]  # those to show
    folded: bool = False  # the outputs are left out, and the states that they depend on count as measured

    def is_marked(self, name: str) -> bool:
        """Say whether a variable's verdict is worse than was asked."""
        standing = self.standings.get(name)
        return standing is not None and (standing.verdict != Verdict.OBSERVABLE or standing.only_locally)

    @property
    def elsewhere(self) -> list[str]:
        """The parameters on no arrow: those of initial conditions, of events, or of nothing."""
        shown = {name for process in (*self.processes, *self.outputs.values()) for name in process.parameters}
        return [name for name in self.parameters if name not in shown]

    def ordered(self, names: Iterable[str]) -> list[str]:
        return sorted(names, key=self._places.__getitem__)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.model.names)}


def breadth_first(first: Iterable[str], following: Mapping[str, Sequence[str]]) -> Iterator[str]:
    """Yield all names that are reached from each of the first in turn."""
    seen: set[str] = set()
    for root in first:
        queue = [root]
        for name in queue:
            if name not in seen:
                seen.add(name)
                yield name
                queue += following.get(name, ())


def diagrams(runs: Sequence[Run]) -> list[Diagram]:
    return [diagram(result, name) for name, result in distinct_pictures(runs).items()]


def distinct_pictures(runs: Sequence[Run]) -> dict[str, Result]:
    """Return one of each set of results that would be drawn alike, under a name that says which they are."""
    pictures = {}
    for model, results in by_model(runs).items():
        alike: dict[Hashable, list[str]] = {}
        for label, result in results.items():
            alike.setdefault((result.equations, frozenset(_standings(result).items())), []).append(label)
        for labels in alike.values():
            pictures[model.title + f" ({'; '.join(labels)})" * (len(alike) > 1)] = results[labels[0]]
    return pictures


def diagram(subject: Model | Result, name: str | None = None) -> Diagram:
    network = network_of(subject)
    caption: list[Text] = [f"Diagram of {the_model(name or title(network.model))}"]
    if isinstance(subject, Result):
        outputs = None if name and plain(measured(subject)) in name else (" with ", measured(subject))
        caption += [outputs, ", marked by structural identifiability and observability"]
    caption.append(". Solid arrows are flows and dashed ones influences, with unknown parameters that govern them.")
    return Diagram(network, caption, f"{network.model.name}-graph")


def network_of(subject: Model | Result) -> FlowGraph:
    model = subject if isinstance(subject, Model) else subject.equations
    expansion, outputs, direct = TermExpansion(model), dict[str, Process](), set()
    for name, formula in outputs_of(model):
        if formula.is_Symbol and formula.name in model.rates and (formula.name == name or model.outputs_assumed):
            direct.add(formula.name)
        else:
            outputs.setdefault(name, Process()).absorb(_depending_on(expansion.names(formula), model))
    standings = _standings(subject) if isinstance(subject, Result) else {}
    names, processes = ReadableNames.of(subject), _processes(model, expansion)
    return FlowGraph(model, names, processes, outputs, frozenset(direct), standings, model.parameters)


def _standings(result: Result) -> dict[str, Standing]:
    originals = {copy: name for copy, name, _ in copies(result)}
    groups = {name: number for number, group in enumerate(tied_groups(result), 1) for name in group}
    worst_last = [Verdict.OBSERVABLE, Verdict.UNDETERMINED, Verdict.UNOBSERVABLE]
    variables = sorted(result.variables, key=lambda v: (worst_last.index(v.verdict), v.uniqueness == Uniqueness.LOCAL))
    return {
        originals.get(v.name, v.name): Standing(
            v.verdict, verdict_words(v), v.uniqueness == Uniqueness.LOCAL, groups.get(v.name)
        )
        for v in variables
    }


def _depending_on(names: frozenset[str], model: Model) -> Process:
    varying = {name for name in names if name in model.rates or name in model.inputs or name in model.unknown_inputs}
    return Process(modifiers=varying, parameters=set((names - varying).intersection(model.parameters)))


def _processes(model: Model, expansion: TermExpansion) -> list[Process]:
    found: dict[Product, Process] = {}
    unknown = frozenset((*model.parameters, *expansion.given))
    known = frozenset(model.constants) - unknown
    for state, rate in model.rates.items():
        for product, coefficient in expansion.terms(rate).items():
            if any(expansion.names(factor) & unknown for factor, _ in product):  # then known factors are volumes
                product = frozenset(item for item in product if not expansion.names(item[0]) <= known)
            if product not in found:
                found[product] = _depending_on(frozenset().union(*(expansion.names(f) for f, _ in product)), model)
            process = found[product]
            (process.sources if coefficient < 0 and state in process.modifiers else process.targets).add(state)
    processes = _across_volumes(found, expansion)
    for process in processes:
        process.modifiers -= process.sources | process.targets
    for shared in (lambda process: process.modifiers, lambda process: process.parameters):
        processes = _merged(processes, shared)
    return _with_reversals(processes, always=len(model.rates) > 12)


def _across_volumes(found: dict[Product, Process], expansion: TermExpansion) -> list[Process]:
    """Join a gain to the loss that differs from it only by constant factors, as Q*x/V2 does from Q*x/V1."""
    alike: dict[Product, list[Product]] = {}
    for product, process in found.items():
        varying = frozenset(item for item in product if expansion.names(item[0]) & process.modifiers)
        alike.setdefault(varying, []).append(product)
    for varying, products in alike.items():
        for gain in [product for product in products if not found[product].sources]:
            above = {item for item in gain - varying if item[1] > 0}
            losses = [
                p for p in products if p in found and found[p].sources and not found[p].sources & found[gain].targets
            ]
            if losses := [p for p in losses if p & above or (not above and not found[p].targets)]:
                loss = found[max(losses, key=lambda product: (len(product & above), -len(product)))]
                loss.targets |= found[gain].targets
                loss.absorb(found.pop(gain))
    return list(found.values())


def _merged(processes: list[Process], shared: Callable[[Process], set[str]]) -> list[Process]:
    """Make one of the processes that have the same ends, and share something besides."""
    merged: dict[Hashable, Process] = {}
    for process in processes:
        key = frozenset(process.sources), frozenset(process.targets), frozenset(shared(process))
        merged.setdefault(key, process).absorb(process)
    return list(merged.values())


def _with_reversals(processes: list[Process], always: bool) -> list[Process]:
    """Draw a reaction and its reverse as one. In a small model, an exchange between two states keeps two arrows."""
    kept: list[Process] = []
    ends: dict[Hashable, Process] = {}
    for process in processes:
        sources, targets = frozenset(process.sources), frozenset(process.targets)
        if sources and targets and (always or len(sources | targets) > 2) and (forward := ends.get((targets, sources))):
            forward.absorb(process)
            forward.reversible = True
        else:
            ends.setdefault((sources, targets), process)
            kept.append(process)
    return kept


def as_table(figure: Diagram) -> Table:
    """Return the diagram's arrows, for a format that holds no picture."""
    network = figure.network

    def listed(names: Iterable[str]) -> Text:
        return joined(map(marked, network.ordered(names)))

    def marked(name: str) -> Text:
        return Name(name), f" ({network.standings[name].words})" if network.is_marked(name) else None

    rows = [
        [listed(p.sources), (listed(p.targets), " and back" * p.reversible), listed(p.modifiers), listed(p.parameters)]
        for p in network.processes
    ]
    rows += [
        [None, ("output ", Name(y)), listed(p.modifiers), listed(p.parameters)] for y, p in network.outputs.items()
    ]
    columns = [*map(Column, ("From", "To", "Depends on", "Parameters"))]
    caption = f"The arrows of {the_model(title(network.model))}. For the picture, write SVG, PDF, PNG, HTML or LaTeX."
    return named(without_empty_columns(Table(columns, rows, caption)), network.names)
