"""Which exponentials and logarithms are independent, and how the others follow from them.

Each generator is a pair (L, E) with E = exp(L). By the Risch structure theorem (Risch 1979, doi:10.2307/2373917) a
new exp(a) is algebraic over the earlier ones exactly when a is a rational combination of their L, and a new log(b)
exactly when b is a constant times a product of rational powers of their E. For constants, such as log 2 and pi,
the same is Schanuel's conjecture. Both are linear relations among rational functions of the variables and
generators. They are found from gradients at a few random probes modulo a prime so large that a coefficient which
reconstructs to a small fraction is no accident.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from random import Random

from .field import add_multiple, invert, reconstruct, residue
from .tape import EXP, IMAGINARY, INVERSE, LOG, ONE, PI, PRODUCT, SUM, Tape

_ORDER = 2**380 + 29337  # prime, and so is 4 * _ORDER + 1: fourth powers have all roots, and -1 has a square root
_PRIME = 4 * _ORDER + 1
_IMAGINARY = pow(2, _ORDER, _PRIME)  # its sign alternates between probes, so that it is no rational number
_HEIGHT = 2**150

Form = dict[int, Fraction]  # generator -> coefficient
Jet = tuple[int, dict[int, int]]  # a value, and the gradient by variables and generators
Signature = dict[tuple[int, int], int]  # (variable, probe) -> entry


class _TooFewProbesError(Exception):
    pass


class Relations:
    """After `include`, each exponential and logarithm is a generator, or is in `powers` or in `sums`."""

    def __init__(self, tape: Tape) -> None:
        self.tape = tape
        self.half_turn = tape.exp(tape.times(IMAGINARY, PI))  # the generator whose value is -1
        self.powers: dict[int, Form] = {}  # exponential -> the product of the generators' E to these powers
        self.sums: dict[int, int] = {}  # logarithm -> an equal node, which uses only generators
        self._roots: list[int] = []
        self._jets: list[dict[int, Jet]] = []  # by probe; a rational model needs none

    def _reset(self, probes: int) -> None:
        self.powers, self.sums, self._random = {}, {}, Random(0)
        self._jets = [{ONE: (1, {}), IMAGINARY: (_IMAGINARY * (-1) ** n % _PRIME, {})} for n in range(probes)]
        self._stand_ins: dict[tuple[int, int], int] = {}
        self._additive, self._multiplicative = _Span(), _Span()
        self._visit([self.half_turn])

    def include(self, roots: Iterable[int]) -> None:
        """Classify the functions that these nodes use. Raises ZeroDivisionError if one is undefined."""
        roots = [node for node in self.tape.cone(roots) if self.tape.kinds[node] in (EXP, LOG)]
        if roots and not self._jets:
            self._reset(2)
        while roots:
            try:
                self._visit(self._roots + roots)
            except _TooFewProbesError:
                self._reset(2 * len(self._jets))
            else:
                self._roots += roots
                return

    def logarithm(self, generator: int) -> int:
        return self.tape.operands[generator][0] if self.tape.kinds[generator] == EXP else generator

    def exponential(self, generator: int) -> int:
        return generator if self.tape.kinds[generator] == EXP else self.tape.operands[generator][0]

    def _visit(self, roots: list[int]) -> None:
        for node in self.tape.cone(roots, self._jets[0]):
            if node in self._jets[0]:
                continue
            if self.tape.kinds[node] == EXP:
                self._classify_exponential(node)
            elif self.tape.kinds[node] == LOG:
                self._classify_logarithm(node)
            else:
                self._store(node, [self._rational(node, jets) for jets in self._jets])

    def _store(self, node: int, jets: list[Jet]) -> None:
        for probe, jet in zip(self._jets, jets, strict=True):
            probe[node] = jet

    def _fresh(self, node: int) -> Jet:
        return pow(self._random.randrange(1, _PRIME), 4, _PRIME), {node: 1}

    def _rational(self, node: int, jets: dict[int, Jet]) -> Jet:
        kind, operands = self.tape.kinds[node], [jets[operand] for operand in self.tape.operands[node]]
        if kind == SUM:
            slopes = [residue(weight, _PRIME) for weight in self.tape.weights[node]]
            value = sum(slope * jet[0] for slope, jet in zip(slopes, operands, strict=True))
        elif kind == PRODUCT:
            value, slopes = operands[0][0] * operands[1][0], [operands[1][0], operands[0][0]]
        elif kind == INVERSE:
            value = invert(operands[0][0], _PRIME)
            slopes = [-value * value]
        else:
            return self._fresh(node)
        return _chain(value, slopes, operands)

    def _classify_exponential(self, node: int) -> None:
        form = self._express(self._additive, self._additive_signature(node))
        if form is None:
            self._add_generator(node)
            return
        self.powers[node] = form
        self._store(node, [self._power_product(form, probe) for probe in range(len(self._jets))])

    def _classify_logarithm(self, node: int) -> None:
        argument = self.exponential(node)
        is_prime = self.tape.number(argument) is not None
        form = None if is_prime else self._express(self._multiplicative, self._multiplicative_signature(node))
        constant = None if form is None else self._log_of_quotient(argument, form)
        if form is None or constant is None:
            self._add_generator(node)
            return
        equal = self.tape.sum([(constant, 1), *((self.logarithm(key), value) for key, value in form.items())])
        self._visit([equal])
        self.sums[node] = equal
        self._store(node, [jets[equal] for jets in self._jets])

    def _add_generator(self, node: int) -> None:
        self._store(node, [(_PRIME - 1, {}) if node == self.half_turn else self._fresh(node) for _ in self._jets])
        self._additive.add(node, self._additive_signature(node))
        self._multiplicative.add(node, self._multiplicative_signature(node))

    def _additive_signature(self, node: int) -> Signature:
        jets = [probe[self.logarithm(node)] for probe in self._jets]
        items = ((n, item) for n, (value, gradient) in enumerate(jets) for item in [(-1, value), *gradient.items()])
        return {(variable, n): entry for n, (variable, entry) in items if entry}

    def _multiplicative_signature(self, node: int) -> Signature:
        signature: Signature = {}
        for n, probe in enumerate(self._jets):
            value, gradient = probe[self.exponential(node)]
            add_multiple(signature, {(key, n): x for key, x in gradient.items()}, invert(value, _PRIME), _PRIME)
        return signature

    def _express(self, span: _Span, signature: Signature) -> Form | None:
        rest, combination = span.reduce(signature)
        if rest:
            return None
        form = {key: reconstruct(value, _PRIME, _HEIGHT) for key, value in combination.items()}
        if None not in form.values():
            return {key: value for key, value in form.items() if value}
        if len(self._jets) <= len(combination) + 1:
            raise _TooFewProbesError
        return None

    def _log_of_quotient(self, argument: int, form: Form) -> int | None:
        """Return the logarithm of the constant argument / prod(E^r), if a power of it is rational."""
        degree = math.lcm(*(value.denominator for value in form.values()))
        jets = self._jets[0]
        quotient = pow(jets[argument][0], degree, _PRIME)
        for generator, value in form.items():
            quotient = quotient * pow(jets[self.exponential(generator)][0], int(-value * degree), _PRIME) % _PRIME
        constant = reconstruct(quotient, _PRIME, _HEIGHT)
        if constant is None:
            return None
        logarithm = self.tape.log(self.tape.constant(constant if degree % 2 else abs(constant)))
        return self.tape.scaled(logarithm, Fraction(1, degree))

    def _power_product(self, form: Form, probe: int) -> Jet:
        bases = [self._jets[probe][self.exponential(generator)] for generator in form]
        value = 1
        for (generator, exponent), (base, gradient) in zip(form.items(), bases, strict=True):
            whole, fraction = int(exponent), exponent - int(exponent)
            value = value * pow(base, whole, _PRIME) % _PRIME
            if fraction:
                # A constant's root must differ between probes, or it would pass for a rational coefficient.
                if not gradient or pow(base, _ORDER, _PRIME) != 1:
                    base = self._stand_ins.setdefault((generator, probe), self._fresh(generator)[0])
                value = value * pow(base, residue(fraction, _ORDER), _PRIME) % _PRIME
        exponents = [residue(exponent, _PRIME) for exponent in form.values()]
        return _chain(
            value, [value * r * invert(jet[0], _PRIME) for r, jet in zip(exponents, bases, strict=True)], bases
        )


def _chain(value: int, slopes: list[int], operands: list[Jet]) -> Jet:
    gradient: dict[int, int] = {}
    for slope, (_, inner) in zip(slopes, operands, strict=True):
        add_multiple(gradient, inner, slope, _PRIME)
    return value % _PRIME, gradient


class _Span:
    """An echelon form that remembers how each row is made of the generators' signatures."""

    def __init__(self) -> None:
        self._rows: dict[tuple[int, int], tuple[Signature, dict[int, int]]] = {}

    def reduce(self, signature: Signature) -> tuple[Signature, dict[int, int]]:
        """Return (rest, c) with signature = rest + sum(c[g] * signature of g)."""
        rest = dict(signature)
        combination: dict[int, int] = {}
        while rest and (pivot := max(rest)) in self._rows:
            row, made_of = self._rows[pivot]
            factor = rest[pivot] * invert(row[pivot], _PRIME) % _PRIME
            add_multiple(rest, row, -factor, _PRIME)
            add_multiple(combination, made_of, factor, _PRIME)
        return rest, combination

    def add(self, generator: int, signature: Signature) -> None:
        rest, combination = self.reduce(signature)
        if rest:
            self._rows[max(rest)] = rest, {generator: 1} | {key: -value for key, value in combination.items()}
