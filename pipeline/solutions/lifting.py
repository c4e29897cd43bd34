"""Exponentials and logarithms as further states and unknowns, which makes the system rational.

One that varies solves a differential equation of its own, so nothing is lost but the tie of its initial value to its
argument. One that is constant becomes a new unknown. Algebraic relations among these are kept, so that the true point
is still a generic one.
"""

from __future__ import annotations

import math
from fractions import Fraction
from random import Random

from ..algebra.calculus import Derivation
from ..algebra.point import Point
from ..algebra.relations import Relations
from ..algebra.tape import EXP, IMAGINARY, LOG, VARIABLE
from .layout import Layout


class Lifting:
    """Rewrites the layout. `consequences` gives for a node some others that determine it in the real model."""

    def __init__(self, layout: Layout, prime: int, random: Random) -> None:
        self._layout, self._tape, self._prime, self._random = layout, layout.tape, prime, random
        self._new: dict[int, int] = {}
        self._stand_ins: dict[int, int] = {}  # by function: the state or variable in its place
        self.consequences: dict[int, list[int]] = {}
        self.rigid: list[int] = []  # a solution that leaves these as they are is one of the real model
        self.tied = False  # there is a root, whose relation to its radicand holds at the start
        self._add_states()
        self.values = self._add_constants()
        self._find_consequences()

    def _functions(self, roots: list[int]) -> list[int]:
        return [x for x in self._tape.cone(roots) if self._tape.kinds[x] in (EXP, LOG)]

    def _roots(self) -> list[int]:
        return [*self._layout.rates.values(), *self._layout.starts.values(), *self._layout.outputs]

    def rational(self, nodes: list[int]) -> list[int]:
        return self._tape.substitute(nodes, self._new) if self._new else nodes

    def _rewrite(self) -> None:
        layout = self._layout
        layout.outputs = self.rational(layout.outputs)
        for part in (layout.rates, layout.starts):
            part.update(zip(part, self.rational(list(part.values())), strict=True))

    def _add_states(self) -> None:
        layout, tape = self._layout, self._tape
        varying = [x for x in self._functions(self._roots()) if tape.varies[x]]
        starts = layout.at_start(varying)
        derivative = Derivation(tape, layout.rates)
        for node, start in zip(varying, starts, strict=True):
            self._stand_ins[node] = state = layout.fresh(varies=True)
            layout.rates[state], layout.starts[state] = derivative(node), start
        self._new |= self._stand_ins
        self._rewrite()
        used = layout.upstream([*layout.outputs, *(layout.rates.keys() - self._stand_ins.values())])
        for node in [node for node in varying if self._new[node] not in used]:  # log x, where only x^n occurs
            del layout.rates[self._new[node]], layout.starts[self._new.pop(node)], self._stand_ins[node]

    def _add_constants(self) -> dict[int, int]:
        """Return the true point."""
        layout, tape, prime = self._layout, self._tape, self._prime
        if not (functions := self._functions(self._roots())):
            return {x: self._random.randrange(1, prime) for x in self._constants()}
        self._relations = relations = Relations(tape)
        relations.include(functions)
        self._degrees: dict[int, int] = {}
        for form in relations.powers.values():
            for generator, exponent in form.items():
                self._degrees[generator] = math.lcm(self._degrees.get(generator, 1), exponent.denominator)
        self._roots_of = {
            x: tape.exp(tape.scaled(relations.logarithm(x), Fraction(1, degree))) for x, degree in self._degrees.items()
        }
        relations.include(self._roots_of.values())
        self._unknowns = {*layout.parameters, *layout.initials}
        for node in functions:
            self._express(node)
        self._rewrite()
        point = Point(relations, prime, self._random)
        if any(self._unknowns.intersection(tape.variables([x])) for x in point.inexact) or point.has_ambiguous_root:
            raise ArithmeticError
        meanings = {variable: node for node, variable in self._stand_ins.items()}
        return {x: point[meanings.get(x, x)] for x in self._constants()}

    def _constants(self) -> list[int]:
        tape = self._tape
        return [x for x, kind in enumerate(tape.kinds) if kind == VARIABLE and not tape.varies[x] and x != IMAGINARY]

    def _expressed(self, node: int) -> int:
        for function in self._functions([node]):
            self._express(function)
        return self.rational([node])[0]

    def _express(self, node: int) -> None:
        tape, relations = self._tape, self._relations
        if node in self._new:
            return
        if node in relations.sums:
            self._new[node] = self._expressed(relations.sums[node])
        elif tape.kinds[node] == LOG:
            self._new[node] = self._variable(node)
        else:
            form = relations.powers.get(node, {node: Fraction(1)})
            exponents = {x: tape.constant(int(r * self._degrees.get(x, 1))) for x, r in form.items()}
            self._new[node] = tape.product([tape.power(self._root(x), n) for x, n in exponents.items()])

    def _root(self, generator: int) -> int:
        """Return the root of a generator's exponential of which all that occur are powers."""
        tape, degree = self._tape, self._degrees.get(generator, 1)
        if degree == 1 and generator == self._relations.half_turn:
            return tape.constant(-1)
        if tape.kinds[generator] == EXP:
            return self._variable(self._roots_of.get(generator, generator))
        radicand = self._expressed(tape.operands[generator][0])
        if degree == 1:
            return radicand
        is_new, root = self._roots_of[generator] not in self._stand_ins, self._variable(self._roots_of[generator])
        if is_new:
            self.tied = True
            self._layout.outputs.append(tape.subtract(tape.power(root, tape.constant(degree)), radicand))
        return root

    def _variable(self, function: int) -> int:
        layout = self._layout
        if function not in self._stand_ins:
            self._stand_ins[function] = variable = layout.fresh()
            if uses := self._unknowns.intersection(self._tape.variables([function])):
                is_start = function in layout.starts.values() or not uses.isdisjoint(layout.initials)
                (layout.initials if is_start else layout.parameters)[variable] = None
                self.rigid += [variable, *self._arguments(function)]
        return self._stand_ins[function]

    def _arguments(self, function: int) -> list[int]:
        """Return the largest rational parts of a function."""
        tape, inner = self._tape, set[int]()
        for node in tape.cone([function]):
            if tape.kinds[node] in (EXP, LOG) or not inner.isdisjoint(tape.operands[node]):
                inner.add(node)
        return sorted({x for node in inner for x in tape.operands[node]} - inner)

    def _find_consequences(self) -> None:
        tape = self._tape
        for function, variable in self._stand_ins.items():
            self.consequences[variable] = self._arguments(function)
            if tape.kinds[function] == LOG and not self._functions(list(tape.operands[function])):
                self.consequences.setdefault(tape.operands[function][0], [variable])
