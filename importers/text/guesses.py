"""What the reader had to guess, and the facts about a model by which such a guess is judged."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from sympy import Add, Expr, Mul

from ...models import TIME, Model
from ...models.dependencies import dependents
from ...models.expressions import names_in, walk
from ...models.reasons import Doubt
from ..expressions import SUPERSCRIPT_LETTERS, unquote
from .names import NameTable
from .reactions import Reaction
from .statements import Statement


@dataclass(frozen=True)
class Summand:
    """A term of the formula for `owner`, or of a sum inside it."""

    owner: str
    is_outermost: bool
    is_negative: bool
    factors: frozenset[str]  # the names that are factors of its numerator or denominator
    multipliers: frozenset[str]  # those of the numerator
    above: frozenset[str]  # all the names outside its denominator
    whole: Expr  # the sum


@dataclass(frozen=True, kw_only=True)
class Guesses:
    model: Model
    names: NameTable
    statements: Sequence[Statement]
    outputs: Collection[str]  # the definitions that became outputs since nothing uses them
    laws: Sequence[tuple[Reaction, Expr]]
    unused_functions: Collection[str]
    is_explicit: bool  # the text lists its parameters and its outputs
    is_script: bool  # another tool's file, in which that tool's rules say what a name is
    _seen: set[Expr] = field(default_factory=set)
    _moving: set[Expr] = field(default_factory=set)  # those of them that vary

    @cached_property
    def parameters(self) -> dict[str, None]:
        """The names that became parameters since nothing declares them."""
        return dict.fromkeys(self.names.guessed)

    @cached_property
    def varying(self) -> set[str]:
        model = self.model
        timed = [name for name, formula in model.definitions.items() if TIME in walk([formula])]
        first = [*model.rates, *model.inputs, *model.unknown_inputs, *timed]
        first += [name for event in model.events for name in event.assignments]
        return dependents(first, {name: names_in(formula) for name, formula in model.definitions.items()})

    @cached_property
    def unused(self) -> list[str]:
        used = set(names_in(*(formula for _, formula in self.model.expressions())))
        return [name for name in self.model.definitions if name not in used]

    def varies(self, formula: Expr) -> bool:
        for node in walk([formula], self._seen):
            if node == TIME or (node.is_Symbol and node.name in self.varying) or not self._moving.isdisjoint(node.args):
                self._moving.add(node)
        return formula in self._moving

    def summands(self, name: str) -> list[Summand]:
        """Return the terms that have a name as a factor."""
        return self._summands.get(name, [])

    @cached_property
    def _summands(self) -> dict[str, list[Summand]]:
        found: dict[str, list[Summand]] = {}
        for part in (self.model.rates, self.model.definitions, self.model.outputs):
            for summand in (each for owner, formula in part.items() for each in _summands(owner, formula)):
                for name in summand.factors:
                    found.setdefault(name, []).append(summand)
        return found

    def line(self, name: str) -> int | None:
        return self.names.lines.get(name) or self._first_lines.get(name.rstrip(SUPERSCRIPT_LETTERS))

    def doubt(self, name: str, sentence: str) -> Doubt:
        """Return a warning on the role of a name, at the line that introduces it."""
        return doubt_at(self.line(name), sentence, name)

    @cached_property
    def _first_lines(self) -> dict[str, int]:
        pairs = [pair for statement in self.statements for pair in zip(statement.items, statement.lines, strict=True)]
        return {unquote(item).rstrip(SUPERSCRIPT_LETTERS): line for item, line in reversed(pairs)}


def doubt_at(line: int | None, sentence: str, about: str | None = None) -> Doubt:
    return Doubt.of(sentence if sentence.endswith("...") else f"{sentence}.", line, about)


def _summands(owner: str, formula: Expr) -> Iterator[Summand]:
    for whole in (formula, *(node for node in walk(formula.args) if node.is_Add)):
        for term in Add.make_args(whole):
            powers = [(each.base, each.exp) if each.is_Pow else (each, 1) for each in Mul.make_args(term)]
            factors = frozenset(base.name for base, _ in powers if base.is_Symbol and base != TIME)
            above = [base for base, exponent in powers if not getattr(exponent, "is_negative", False)]
            multipliers = factors.intersection(base.name for base in above if base.is_Symbol)
            is_negative = bool(powers[0][0].is_Rational and powers[0][0] < 0)
            yield Summand(
                owner, whole is formula, is_negative, factors, multipliers, frozenset(names_in(*above)), whole
            )
