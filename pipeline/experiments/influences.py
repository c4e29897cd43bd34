"""What can act on what, in any branch, event or experiment."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from sympy import Expr, Symbol

from ...models import TIME, Experiment, Model
from ...models.dependencies import closure
from ...models.expressions import Switch, deciders, walk


class Influences:
    def __init__(self, model: Model) -> None:
        self.model, self.states = model, frozenset(map(Symbol, model.rates))
        self._events = [*model.events, *(event for each in model.experiments for event in each.events)]

    @cached_property
    def switches(self) -> list[Expr]:
        return [node for node in self._nodes if isinstance(node, Switch)]

    @cached_property
    def powers_of_states(self) -> list[Expr]:
        """Those whose exponent is not a whole number."""
        powers = (node for node in self._nodes if node.is_Pow and not node.exp.is_Integer)
        return [power for power in powers if not self.states.isdisjoint(self._short_of_states([power.base]))]

    @cached_property
    def _nodes(self) -> list[Expr]:
        model = self.model
        parts = [model.definitions, model.rates, model.outputs, model.starts]
        roots = [x for part in parts for x in part.values()] + [x for e in model.events for x in e.expressions()]
        roots += [x for each in model.experiments for _, x in each.expressions()]
        return list(walk(roots))

    @cached_property
    def _causes(self) -> dict[Expr, set[Expr]]:
        model = self.model
        periods = [period for x in model.experiments for period in (x, x.steady_state) if period]
        parts = [model.rates, model.definitions, model.starts, *(x.starts for x in periods)]
        pairs = [(name, [x]) for part in (*parts, *(x.values for x in periods)) for name, x in part.items()]
        for event in self._events:
            timing = [x for x in (event.trigger, event.delay, event.priority) if x is not None]
            pairs += [(name, [x, *timing]) for name, x in event.assignments.items()]
        causes: dict[Expr, set[Expr]] = {}
        for name, expressions in pairs:
            causes.setdefault(Symbol(name), set()).update(_symbols(expressions))
        return causes

    def behind(self, expressions: Iterable[Expr]) -> set[Expr]:
        """Return the symbols from which any chain of equations leads to these expressions."""
        return closure(_symbols(expressions), lambda symbol: self._causes.get(symbol, ()))

    def reaching_outputs(self, experiment: Experiment) -> set[Expr]:
        return self.behind([*self.model.outputs_in(experiment).values(), *experiment.final_outputs.values()])

    @cached_property
    def deciding(self) -> set[Expr]:
        """The symbols that can decide a branch or an event, or the time of one."""
        timing = (x for event in self._events for x in (event.trigger, event.delay, event.priority) if x is not None)
        return self.behind([*timing, *(x for switch in self.switches for x in deciders(switch))])

    @cached_property
    def scheduling(self) -> set[Expr]:
        """The symbols that set the time of something, with no state involved."""
        found = list(self.compared)
        found += [self._short_of_states([TIME, event.delay]) for event in self._events if event.delay is not None]
        return set().union(*(symbols for symbols in found if TIME in symbols and symbols.isdisjoint(self.states)))

    @cached_property
    def compared(self) -> list[set[Expr]]:
        """For each switch, the symbols that it reads directly or through definitions."""
        return [self._short_of_states(deciders(switch)) for switch in self.switches]

    def _short_of_states(self, expressions: Iterable[Expr]) -> set[Expr]:
        return closure(_symbols(expressions), lambda x: () if x in self.states else self._causes.get(x, ()))


def _symbols(expressions: Iterable[Expr]) -> list[Expr]:
    return [node for node in walk(expressions) if node.is_Symbol]
