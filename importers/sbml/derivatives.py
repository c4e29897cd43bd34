"""Time derivatives of quantities, for `rateOf` and for the dilution in a compartment whose size follows a rule."""

from __future__ import annotations

from sympy import Add, Expr, Mul, S, Symbol

from ...models import TIME, ModelError, UnsupportedError
from ...models import expressions as ex
from ...models.validation import ordered_definitions
from .system import System, dependents


class Derivatives:
    """Names each derivative when it is asked for, and defines them all once the rates and rules are complete."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._names: dict[str, str] = {}
        self._pending: list[str] = []

    def of(self, name: str) -> Expr:
        if name not in self._names:
            self._names[name] = self._system.new_name(f"{name}_rate", self._system.lines[name])
            self._pending.append(name)
        return Symbol(self._names[name])

    def varying(self) -> set[str]:
        """Return the quantities that change with time between events."""
        return dependents([*self._system.rates, *self._names.values()], self._system.rules)

    def define(self) -> None:
        """Add a rule for each derivative that was asked for, and for those that they need in turn."""
        if not self._pending:
            return
        rates, rules, varying = self._system.rates, self._system.rules, self.varying()
        while self._pending:
            name = self._pending.pop()
            if name in self._names.values():
                cause = f"the rate of change of '{name}' is needed, which is a rate of change itself"
                raise UnsupportedError(cause, "Give the compartment a rate rule").about(name)
            rate = self._total(rules[name], varying) if name in rules else rates.get(name, S.Zero)
            rules[self._names[name]] = rate
        try:
            ordered_definitions(rules)
        except ModelError as error:
            cause = f"the rates of change form an implicit algebraic rule: {error.cause}"
            raise UnsupportedError(cause, "Write the rule in terms of amounts").about(error.subject or "") from None

    def _total(self, expression: Expr, varying: set[str]) -> Expr:
        slopes: dict[Expr, Expr] = {}
        for node in ex.walk([expression]):
            if node.is_Symbol:
                slopes[node] = S.One if node == TIME else self.of(node.name) if node.name in varying else S.Zero
            else:
                slopes[node] = _chain_rule(node, [slopes[argument] for argument in node.args])
        return slopes[expression]


def _chain_rule(node: Expr, slopes: list[Expr]) -> Expr:
    moving = [(index, slope) for index, slope in enumerate(slopes) if slope != 0]
    if not moving:
        return S.Zero
    if isinstance(node, ex.Switch):
        return _between_switches(node, slopes)
    return Add(*[Mul(*ex.partial_factors(node, index)) * slope for index, slope in moving])


def _between_switches(node: ex.Switch, slopes: list[Expr]) -> Expr:
    if isinstance(node, ex.Cases):
        return ex.Cases(*[node.args[index] if index % 2 else slope for index, slope in enumerate(slopes)])
    if isinstance(node, ex.Absolute):
        return ex.Signum(node.args[0]) * slopes[0]
    if isinstance(node, ex.Least | ex.Greatest):
        pieces = [(slope, ex.Equal(argument, node)) for argument, slope in zip(node.args, slopes, strict=True)]
        return ex.Cases(*[part for piece in pieces for part in piece][:-1])
    return S.Zero
