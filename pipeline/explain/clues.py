"""Building blocks for combinations, read off the model's own equations. They are guesses until verified."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property

import sympy
from sympy import Add, Dummy, Expr, Mul, Symbol

from ...models import Model, ModelError, Result, Verdict
from ...models.expressions import Switch, substitute, walk
from ..experiments.conditions import Mode
from ..local.symbolic import TooLargeError, derivative, multiplied_out, tidy, written_size
from .ansatz import Term
from .conditions import Copy, copies

LARGEST = 400  # symbols and operations in a clue
_BLOCKS = 40


class Clues:
    """The equations of all experiments in the result's names, with the definitions that are short written out."""

    def __init__(self, result: Result, valued: Collection[str], first_modes: Sequence[Mode | None]) -> None:
        self._result, self._modes = result, first_modes
        undetermined = set(result.names(Verdict.UNDETERMINED))
        self.usable = {Symbol(name) for name in valued if name not in undetermined}

    @cached_property
    def _equations(self) -> tuple[dict[Expr, Expr], list[Expr], list[Expr]]:
        rates: dict[Expr, Expr] = {}
        outputs: list[Expr] = []
        others: list[Expr] = []
        model = self._result.equations
        for copy, mode in zip(copies(self._result), self._modes, strict=True):
            with suppress(ModelError):
                written = _Rewriter(model, copy, mode.branches if mode else {})
                rates |= {written(Symbol(x)): written(f) for x, f in model.rates.items()}
                outputs += map(written, (copy.experiment.outputs or model.outputs).values())
                others += map(written, (*model.definitions.values(), *model.starts.values()))
        return rates, outputs, others

    @cached_property
    def _symbols(self) -> dict[Expr, frozenset[Expr]]:
        """The symbols of each subexpression that has a value at the samples, smaller ones first."""
        rates, outputs, others = self._equations
        found: dict[Expr, frozenset[Expr]] = {}
        for node in walk([*outputs, *rates.values(), *others]):
            if node.is_Symbol:
                if node in self.usable:
                    found[node] = frozenset([node])
            elif all(argument in found for argument in node.args):
                found[node] = frozenset().union(*(found[argument] for argument in node.args))
        return dict(sorted(found.items(), key=lambda item: len(item[1])))

    def _touching(self, variables: Collection[Expr]) -> list[Expr]:
        return [node for node, symbols in self._symbols.items() if node.args and not symbols.isdisjoint(variables)]

    def neighbours(self, variables: Collection[Expr], known: Collection[Expr]) -> list[Expr]:
        """Return the known symbols that stand near the variables, the nearest first."""
        near = (symbol for node in self._touching(variables) for symbol in sorted(self._symbols[node], key=str))
        return [symbol for symbol in dict.fromkeys(near) if symbol in known]

    def blocks(self, variables: Sequence[Expr], known: Collection[Expr]) -> list[Expr]:
        """Return the sums, exponentials and powers in these variables and known symbols that the equations suggest."""
        allowed, own = {*variables, *known}, set(variables)
        guesses = dict.fromkeys(block for node in self._touching(own) for block in _blocks(node, variables, known))
        found = [b for b in guesses if b.free_symbols <= allowed and not own.isdisjoint(b.free_symbols)]
        return sorted(found, key=written_size)[:_BLOCKS]

    def observed(self) -> list[Expr]:
        """Return the outputs and the observable states."""
        rates, outputs, _ = self._equations
        states = map(Symbol, self._result.names(Verdict.OBSERVABLE))
        return [*(h for h in outputs if h in self._symbols), *(x for x in states if x in rates)]

    def rate(self, expression: Expr) -> Expr | None:
        """Return the time derivative with the inputs held still, or None if it is large or has no value."""
        rates = self._equations[0]
        if not all(rates[x] in self._symbols for x in expression.free_symbols if x in rates):
            return None
        try:
            return tidy(derivative(expression, rates, LARGEST))
        except TooLargeError:
            return None


class _Rewriter:
    """Writes an expression as it is when one experiment begins, with each switch in the branch that holds then."""

    def __init__(self, model: Model, copy: Copy, branches: Mapping[Expr, Expr]) -> None:
        self._branches = branches
        self._meanings: dict[Expr, Expr] = {Symbol(name): Symbol(new) for name, new in copy.names.items()}
        self._meanings |= {Symbol(name): self(value) for name, value in copy.experiment.values.items()}
        for name, expression in model.definitions.items():
            if written_size(meaning := self(expression)) <= LARGEST:
                self._meanings[Symbol(name)] = meaning

    def __call__(self, expression: Expr) -> Expr:
        while switches := [node for node in walk([expression]) if isinstance(node, Switch)]:
            expression = substitute(expression, {switches[-1]: self._branches.get(switches[-1], Dummy())})
        return substitute(expression, {z: self._meanings[z] for z in walk([expression]) if z in self._meanings})


def _blocks(node: Expr, variables: Sequence[Expr], known: Collection[Expr]) -> Iterator[Expr]:
    if node.is_Add:
        yield node
        yield from _coefficients(node, {*variables, *known})
    elif isinstance(node, sympy.exp):
        yield from map(sympy.exp, (node.args[0], *Add.make_args(multiplied_out(node.args[0]))))
    elif node.is_Pow and not node.exp.is_Rational:
        exponent = node.exp.as_coeff_Add()[1].as_coeff_Mul()[1]
        inside = [factor.as_base_exp()[0] for factor in Mul.make_args(node.base)]
        yield from (base**exponent for base in (*inside, *variables[:_BLOCKS]))
    elif not (node.is_Mul or node.is_Pow):
        yield node


def _coefficients(total: Expr, allowed: set[Expr]) -> Iterator[Expr]:
    """Yield the sums that multiply the same factors outside `allowed`: k1 + k2 from k1*x + k2*x."""
    parts: dict[Expr, list[Expr]] = {}
    for term in Add.make_args(multiplied_out(total)):
        inner = [factor for factor in Mul.make_args(term) if factor.free_symbols <= allowed]
        parts.setdefault(Mul(*(factor for factor in Mul.make_args(term) if factor not in inner)), []).append(
            Mul(*inner)
        )
    for terms in parts.values():
        if (block := Add(*terms)).is_Add:
            yield -block if block.could_extract_minus_sign() else block


def terms_of(expressions: Iterable[Expr], variables: Collection[Expr]) -> list[Term]:
    """Return the terms that have any of the variables: first without their other factors, then whole."""
    bare: list[Term] = []
    whole: list[Term] = []
    for term in (term for expression in expressions for term in Add.make_args(multiplied_out(expression))):
        factors = [_as_power(factor) for factor in Mul.make_args(term) if not factor.is_Rational]
        if moving := tuple(factor for factor in factors if not factor[0].free_symbols.isdisjoint(variables)):
            bare.append(moving)
            whole.append(tuple(factors))
    return list(dict.fromkeys((*bare, *whole)))


def _as_power(factor: Expr) -> tuple[Expr, int]:
    return (factor.base, int(factor.exp)) if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
