"""Reactions with their rate laws: `R1: A + 2 B -> C; k*A*B^2`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from sympy import Expr, S, Symbol

from ...models.expressions import number
from ..expressions import END, Arithmetic, Factors, Tokens, is_name, is_number
from .formulas import TextFormulas
from .names import NameKind, NameTable
from .statements import ARROWS, Statement

_BEFORE_RATE = (";", ",", ":", "@")
_REMEDY = "Write it as A + 2 B -> C; k*A*B^2"


@dataclass(frozen=True)
class Reaction:
    name: str | None  # of the definition that holds its rate
    line: int
    reactants: dict[str, Expr]
    products: dict[str, Expr]
    reversible: bool
    law: Tokens


def reactions(statements: Iterable[Statement]) -> Iterator[Reaction]:
    for statement in (each for each in statements if each.items):  # `reactions:` may be a mere heading
        tokens = statement.tokens()
        reactants, arrow = _side(tokens), tokens.peek()
        if arrow not in ARROWS:
            raise tokens.error("the left side of the reaction is not understood", _REMEDY)
        tokens.position += 1
        products = _side(tokens)
        if not any(map(tokens.accept, _BEFORE_RATE)) or tokens.peek() == END:
            raise tokens.error("the reaction's products are not followed by a rate law", _REMEDY)
        yield Reaction(statement.subject, statement.line, reactants, products, ARROWS[arrow], tokens)


def _side(tokens: Tokens) -> dict[str, Expr]:
    species: dict[str, Expr] = {}
    if tokens.accept("∅") or (tokens.peek(1) in (*ARROWS, *_BEFORE_RATE, END) and tokens.accept("0")):
        return species
    while tokens.accept("+") if species else is_name(tokens.peek()) or is_number(tokens.peek()):
        count = S.One
        if is_number(tokens.peek()):
            count = number(tokens.peek())
            tokens.position += 1
            tokens.accept("*")
        name = tokens.name()
        species[name] = species.get(name, S.Zero) + count
    return species


def declare_species(found: list[Reaction], names: NameTable) -> None:
    """Make each species a state, unless it is declared as a constant or an input and so is held fixed."""
    with_equations = set(names.of(NameKind.STATE, NameKind.DEFINITION, NameKind.FUNCTION))
    for reaction in found:
        for name in (*reaction.reactants, *reaction.products):
            if name in with_equations or name not in names.kinds:
                names.declare(name, NameKind.STATE, reaction.line)
    for reaction in found:
        if reaction.name:
            names.declare(reaction.name, NameKind.DEFINITION, reaction.line)


def rate_law(reaction: Reaction, formulas: TextFormulas) -> Expr:
    """Read the net rate. A reversible reaction may give the forward and the backward one."""
    tokens = reaction.law
    rate = formulas.next(tokens)
    tokens.refuse_decimal_comma()
    if reaction.reversible and tokens.peek(1) != END and (tokens.accept(",") or tokens.accept(";")):
        rate -= formulas.next(tokens)
    tokens.accept(";")
    tokens.expect(END)
    return rate


def species_rates(laws: Iterable[tuple[Reaction, Expr]], names: NameTable) -> dict[str, Expr]:
    terms: dict[str, list[Factors]] = {}
    for reaction, law in laws:
        flux = Symbol(reaction.name) if reaction.name else law
        for side, sign in ((reaction.reactants, -1), (reaction.products, 1)):
            for name, count in side.items():
                terms.setdefault(name, []).append([(sign * count, 1), (flux, 1)])
    arithmetic = Arithmetic()
    return {name: arithmetic.sum(its) for name, its in terms.items() if names.kinds[name] is NameKind.STATE}
