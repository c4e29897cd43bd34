"""The model under one period's values, and the smooth modes that its switches select."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from sympy import Expr, Symbol

from ...models import Model
from ...models.dependencies import names_behind
from ...models.expressions import Switch, substitute, walk


class Original(Symbol):
    """A parameter, constant or input as the model has it, whatever an experiment or an event puts in its place."""

    __slots__ = ()


class Slot(Symbol):
    """What an event keeps until it is executed: the time when it is due, or a value to assign."""

    __slots__ = ()


@dataclass(frozen=True, eq=False)
class Mode:
    """Smooth equations: each switch stands for one of its branches."""

    conditions: Conditions
    branches: Mapping[Expr, Expr]


class Conditions:
    """`formulas` say what symbols stand for. What events assign is `jumping`: it is held from one to the next."""

    def __init__(
        self, model: Model, values: Mapping[str, Expr], outputs: Collection[Expr], jumping: Collection[str]
    ) -> None:
        self.outputs, self.jumping = tuple(outputs), frozenset(map(Symbol, jumping))
        self.values = {Symbol(name): _as_written(value, model, values) for name, value in values.items()}
        self.formulas = {Symbol(name): x for name, x in model.definitions.items()}
        self.formulas |= {symbol: x for symbol, x in self.values.items() if symbol not in self.jumping}
        self._switches: dict[Expr, tuple[Expr, ...]] = {}
        self._modes: dict[frozenset, Mode] = {}

    def mode(self, branches: Mapping[Expr, Expr]) -> Mode:
        """Return the one object for these branches."""
        return self._modes.setdefault(frozenset(branches.items()), Mode(self, dict(branches)))

    def first_value(self, symbol: Expr) -> Expr:
        """Return the value of a jumping symbol before any event."""
        return self.values.get(symbol, Original(symbol.name))

    def switches_in(self, expression: Expr) -> tuple[Expr, ...]:
        """Return the outermost switches of an expression, and of the formulas that it uses."""
        if expression not in self._switches:
            found, seen, pending = [], {expression}, [expression]
            while pending:
                if isinstance(node := pending.pop(), Switch):
                    found.append(node)
                    continue
                parts = (self.formulas[node],) if node.is_Symbol and node in self.formulas else node.args
                pending += [part for part in reversed(parts) if part not in seen]
                seen.update(parts)
            self._switches[expression] = tuple(found)
        return self._switches[expression]


def _as_written(value: Expr, model: Model, replaced: Collection[str]) -> Expr:
    """All replacements are made at once, so those inside a replacement are undone."""
    behind = names_behind([value], model.definitions) if not value.is_Number else set()
    meanings = {Symbol(name): Original(name) for name in behind.intersection(replaced)}
    for name, formula in model.definitions.items() if meanings else ():
        if name in behind and any(node in meanings for node in walk([formula])):
            meanings[Symbol(name)] = substitute(formula, meanings)
    return substitute(value, meanings) if meanings else value
