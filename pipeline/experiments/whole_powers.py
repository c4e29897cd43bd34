"""Powers of zero made regular, by whole numbers for the symbols in their exponents. That shows at most as much.

The trajectory is then a power series. So are its variations, but for those by the exponents: if x begins like t^k,
the derivative of x^n by n is x^n (k log t + a series). The terms in log t must vanish by themselves, and they are the
variation of a system in which x^n has the factor 1 + k dn. In that system an exponent's column stands for dn, at zero.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from random import Random

from ..algebra.calculus import Differentiator
from ..algebra.field import PRIMES
from ..algebra.tape import EXP, IMAGINARY, INVERSE, LOG, ONE, PI, PRODUCT, SUM, VARIABLE, ZERO
from ..algebra.values import Unrelated
from .plan import Flow, NotExactError
from .starts import is_singular


class PowersOfZero:
    """The powers in a flow whose bases start at zero."""

    def __init__(self, flow: Flow) -> None:
        self._flow, self._tape = flow, (tape := flow.system.workspace.tape)
        self._probe, nodes = Unrelated(tape, PRIMES[0], Random(0)), flow.system.nodes()
        functions = [node for node in nodes if tape.kinds[node] in (EXP, LOG)]
        infinite = {x for x in functions if tape.kinds[x] == LOG and self._is_zero(tape.operands[x][0])}
        slopes = Differentiator(tape, (), {x: {x: ONE} if x in infinite else {} for x in functions})
        self._powers: dict[int, dict[int, int]] = {}  # the exponent of each logarithm's argument
        for node in (node for node in functions if tape.kinds[node] == EXP):
            fixed = {x: exponent for x, exponent in slopes(tape.operands[node][0]).items() if not tape.varies[exponent]}
            self._powers |= {node: fixed} if fixed else {}
        self.logarithms = sorted(set().union(*self._powers.values()))
        self.symbols = set(tape.variables(x for exponents in self._powers.values() for x in exponents.values()))
        if not self.symbols.isdisjoint((IMAGINARY, PI)):
            raise NotExactError

    def _is_zero(self, node: int, start: Mapping[int, int] | None = None) -> bool:
        """A power of zero counts as zero."""
        tape, start = self._tape, start or self._flow.start
        inner = (x for x in tape.cone([node]) if x in tape.bases and self._is_zero(tape.bases[x], start))
        return self._probe.vanishes(tape.substitute([node], {**start, **dict.fromkeys(inner, ZERO)})[0])

    def regular(self, numbers: Mapping[int, int], orders: Sequence[int] = ()) -> tuple[Flow, list[int]]:
        """Return the flow with these numbers put in, and the bases in it. Given the bases' `orders`, it has dn."""
        tape, flow, system = self._tape, self._flow, self._flow.system
        known, order_of = dict(numbers), dict(zip(self.logarithms, orders, strict=False))
        for node in self._powers:
            known[node] = self._power(node, known, order_of)
        start = dict(zip(flow.start, tape.substitute(list(flow.start.values()), numbers), strict=True))
        bases = [tape.operands[node][0] for node in self.logarithms]
        roots = tape.substitute([*system.rates.values(), *system.outputs, *bases], known)
        roots = self._without_poles(roots, lambda node: self._is_zero(node, start))
        rates, outputs = (
            dict(zip(system.rates, roots, strict=False)),
            roots[len(system.rates) : len(roots) - len(bases)],
        )
        system = replace(system, rates=rates, outputs=tuple(outputs))
        if is_singular(system, start):
            raise NotExactError
        return replace(flow, system=system, start=start), roots[len(roots) - len(bases) :]

    def _power(self, node: int, known: Mapping[int, int], orders: Mapping[int, int]) -> int:
        tape, gradient, exponents = self._tape, self._flow.system.workspace.gradient, self._powers[node]
        [rest] = tape.substitute([tape.operands[node][0]], {**known, **dict.fromkeys(exponents, ZERO)})
        factors, changes = [tape.exp(rest)], [(ONE, 1)]
        for logarithm, exponent in exponents.items():
            base, whole = tape.substitute([tape.operands[logarithm][0], exponent], known)
            if not isinstance(tape.number(whole), int):
                raise NotExactError
            factors.append(tape.power(base, whole))
            slopes = gradient(exponent)
            for symbol, slope in zip(slopes, tape.substitute(list(slopes.values()), known), strict=True):
                changes.append((tape.times(slope, symbol), orders.get(logarithm, 0)))
        return tape.product([*factors, tape.sum(changes)])

    def _without_poles(self, roots: list[int], is_zero: Callable[[int], bool]) -> list[int]:
        """Write 1/(1 + K/x) as x/(x + K): each node is a regular one times powers of factors that start at zero."""
        tape, parts = self._tape, dict[int, tuple[int, Counter[int]]]()
        poles = {x for x in tape.cone(roots) if tape.kinds[x] == INVERSE and is_zero(tape.operands[x][0])}
        if not poles:
            return roots

        def whole(regular: int, powers: Iterable[tuple[int, int]]) -> int:
            return tape.product([regular, *(tape.power(x, tape.constant(n)) for x, n in powers)])

        for node in tape.cone(roots):
            kind, operands, powers = tape.kinds[node], [parts[x] for x in tape.operands[node]], Counter[int]()
            if kind == PRODUCT:
                regular = tape.times(operands[0][0], operands[1][0])
                powers.update(operands[0][1])
                powers.update(operands[1][1])
            elif kind == INVERSE:
                regular = tape.inverse(operands[0][0])
                powers.subtract(operands[0][1])
            elif kind == SUM:
                powers.update({x: min(own[x] for _, own in operands) for _, each in operands for x in each})
                terms = (whole(x, ((base, own[base] - n) for base, n in powers.items())) for x, own in operands)
                regular = tape.sum(zip(terms, tape.weights[node], strict=True))
            else:
                inner = {
                    old: whole(x, own.items()) for old, (x, own) in zip(tape.operands[node], operands, strict=True)
                }
                [regular] = tape.substitute([node], inner)
            if kind in (SUM, VARIABLE) and regular != ZERO and is_zero(regular):
                powers[regular] += 1
                regular = ONE
            parts[node] = regular, powers
        return [whole(parts[root][0], parts[root][1].items()) for root in roots]
