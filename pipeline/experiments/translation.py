"""From SymPy's expressions to nodes of the tape."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import TypeAlias

import sympy
from sympy import Expr

from ...models.expressions import Switch, walk
from ..algebra import functions
from ..algebra.tape import ONE, PI, Tape

Meaning: TypeAlias = Expr | int  # an expression to translate instead, or the node itself


class Translator:
    """Translates each subexpression once, without recursion. `symbol` and `switch` say what those stand for.

    An `earlier` translator, for which symbols meant the same, gives up what it has translated without any switch.
    """

    def __init__(
        self,
        tape: Tape,
        symbol: Callable[[Expr], Meaning],
        switch: Callable[[Expr], Meaning],
        earlier: Translator | None = None,
    ) -> None:
        self._tape, self._symbol, self._switch = tape, symbol, switch
        self._nodes: dict[Expr, int] = earlier._nodes if earlier else {}
        self._switching: set[Expr] = set()
        if earlier:  # a copy for each of n phases would take n^2 memory
            earlier._nodes = {x: self._nodes.pop(x) for x in earlier._switching if x in self._nodes}

    def __call__(self, expression: Expr) -> int:
        nodes, switching = self._nodes, self._switching
        stack: list[tuple[Expr, tuple[Expr, ...] | None]] = [(expression, None)]
        while stack:
            node, parts = stack.pop()
            if parts is not None:
                nodes[node] = self._combine(node, [nodes[part] for part in parts])
                if switching and not switching.isdisjoint(parts):
                    switching.add(node)
            elif node not in nodes:
                meaning = self._parts(node)
                if isinstance(meaning, int):
                    nodes[node] = meaning
                else:
                    stack.append((node, meaning))
                    stack.extend([(part, None) for part in meaning if part not in nodes])
        return nodes[expression]

    def all(self, expressions: Mapping[str, Expr]) -> dict[str, int]:
        return {name: self(expression) for name, expression in expressions.items()}

    def _parts(self, node: Expr) -> tuple[Expr, ...] | int:
        if node.is_Mul or node.is_Add:
            return node.args
        if node.is_Symbol or isinstance(node, Switch):
            if not node.is_Symbol:
                self._switching.add(node)
            meaning = self._symbol(node) if node.is_Symbol else self._switch(node)
            return meaning if isinstance(meaning, int) else (meaning,)
        if node.is_Rational:
            return self._tape.constant(Fraction(node.p, node.q) if node.q > 1 else node.p)
        if node.is_Pow and not node.exp.is_Integer:
            return _with_powers_shown(node.base), node.exp
        return node.args or (PI if node is sympy.pi else self._tape.exp(ONE))

    def _combine(self, node: Expr, parts: list[int]) -> int:
        if node.is_Mul:
            return self._tape.product(parts)
        if node.is_Add:
            return self._tape.add(*parts)
        if node.is_Pow:
            return self._tape.power(*parts)
        if node.is_Symbol or isinstance(node, Switch):
            return parts[0]
        return functions.apply(self._tape, type(node).__name__, *parts)


def _with_powers_shown(radicand: Expr) -> Expr:
    """Write x^2 + 2x + 1 as (x + 1)^2, so that its root is the positive one."""
    nodes = list(walk([radicand])) if radicand.is_Add else []
    powers = [node.exp for node in nodes if node.is_Pow]
    if (
        not powers
        or len(nodes) > 24
        or not all(node.is_Atom or node.is_Add or node.is_Mul or node.is_Pow for node in nodes)
    ):
        return radicand
    if not all(power.is_Integer and power > 0 for power in powers) or math.prod(powers) > 64:
        return radicand
    factored = sympy.sqf(radicand)
    return radicand if factored.is_Add else factored
