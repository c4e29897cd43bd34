"""What is proven to be the same in every solution: values, whole trajectories, and equations in the parameters."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain

from flint import nmod_poly

from ..algebra.echelon import SparseEchelon
from ..algebra.field import invert
from ..algebra.polynomials import Polynomial, substituted, variables_of, without_content
from ..algebra.tape import ONE, PRODUCT, VARIABLE
from ..algebra.work import Work
from .dynamics import Dynamics, TruePoint
from .structure import Structure
from .taylor import Trajectory

Equation = frozenset[tuple[tuple[int, ...], int]]  # the terms of a polynomial


def variables_in(equation: Equation) -> set[int]:
    return {x for monomial, _ in equation for x in monomial}


class Knowledge:
    """The free unknowns count as known, with their true values; that changes nothing for what is observable.

    Over the field that the outputs generate, all solutions are conjugate to the true one. So a polynomial with
    coefficients in that field vanishes on all of them or on none, and may be divided out if it is not zero at the
    true point. Variables with negative numbers are the inverses of such polynomials.

    Unknowns whose solutions have all been found count as known too, so that one solution of each kind is left.

    With arbitrary unknown inputs, free initial values are free only of the outputs' first orders. They count as
    known only in `truncated` knowledge, which in turn uses nothing but those orders.
    """

    def __init__(self, dynamics: Dynamics, sample: TruePoint, structure: Structure, truncated: bool = False) -> None:
        self.dynamics, self.sample, self.structure, self.prime = dynamics, sample, structure, sample.prime
        self.values = dict(sample.values)
        roots = [ONE, *dynamics.outputs, *dynamics.rates, *dynamics.unknowns, *dynamics.watched]
        self.nodes = dynamics.upstream(chain(roots, *dynamics.responses.values()))
        self.truth = Trajectory(dynamics, sample, self.nodes)
        self.truth.advance()
        self.truncated = truncated
        fixed = set(structure.free).difference(dynamics.initials if dynamics.hidden and not truncated else ())
        self.unknown = {*dynamics.unknowns, *dynamics.rates, *dynamics.hidden} - fixed
        self.open = set(self.nodes)  # the nodes that use an unknown
        self.constraints: list[int] = []  # those among them whose series is known
        self.equations: dict[Equation, None] = {}
        self.rigid_relations: set[frozenset] = set()  # sets of monomials in series that satisfy only one relation
        self.sampled = SparseEchelon(self.values, self.prime)  # the gradients of the interpolated equations
        self.version = 0  # rises with every piece of news
        self._inverses: dict[Equation, int] = {}
        self._seen: set[Equation] = set()
        self._pinned: set[int] = set()
        self._refreshed = -1
        self._users: dict[int, list[int]] = {}
        for node in self.nodes:
            for part in dynamics.parts(node):
                self._users.setdefault(part, []).append(node)

    def downstream(self, variables: Iterable[int], through_known: bool = False) -> set[int]:
        """Return the variables, and the nodes that they reach through states that are not known, or through any."""
        pending = list(reached := set(variables))
        while pending:
            users = self._users.get(pending.pop(), ())
            pending += (
                new := {x for x in users if through_known or x in self.unknown or x not in self.dynamics.rates}
                - reached
            )
            reached |= new
        return reached

    def unknowns_behind(self, node: int) -> frozenset[int]:
        """Return the unknown parameters, initial values and states that a node's series depends on."""
        pending, found = [node], {node}
        while pending:
            pending += (new := self.open.intersection(self.dynamics.parts(pending.pop())) - found)
            found |= new
        return frozenset(found & self.unknown)

    def series(self, node: int, length: int, derivatives: int = 0) -> Work[nmod_poly]:
        """Return the true series of a node, or of a derivative of it."""
        yield from self.truth.extend(length + derivatives)
        series = nmod_poly(self.truth.series[node][: length + derivatives], self.prime)
        for _ in range(derivatives):
            series = series.derivative()
        return series

    def value(self, node: int) -> int:
        return int(self.truth.series[node][0])

    def pin(self, variables: Iterable[int]) -> None:
        """Note that these unknowns have one value, or these states one course. It counts from the next `refresh`."""
        if new := self.unknown.intersection(variables) - self._pinned:
            self._pinned |= new
            self.version += 1

    def _settle(self, variables: Iterable[int]) -> None:
        if new := self.unknown.intersection(variables):
            self.unknown -= new
            self.version += 1

    def add(self, equations: Iterable[Polynomial]) -> None:
        for polynomial in equations:
            assert not substituted(polynomial, self.values, self.prime), "the true point fails an equation"
            if (equation := self._normal(polynomial)) and equation not in self._seen:
                self._seen.add(equation)
                self.equations[equation] = None
                self.version += 1

    def replace(self, old: Iterable[Equation], new: Iterable[Polynomial]) -> list[Equation]:
        """Put equations in the place of others that follow from them."""
        for equation in old:
            self.equations.pop(equation, None)
        equations = [equation for equation in map(self._normal, new) if equation]
        self._seen.update(equations)
        self.equations |= dict.fromkeys(equations)
        self.version += 1
        return equations

    def guard(self, polynomial: Polynomial) -> None:
        """Note that a polynomial is not zero."""
        key = self._normal(polynomial, strip=False)
        if key not in self._inverses and any(monomial for monomial, _ in key):
            inverse = self._inverses[key] = -1 - len(self._inverses)
            self.values[inverse] = invert(substituted(dict(key), self.values, self.prime).get((), 0), self.prime)
            self.unknown.add(inverse)
            self.add([{(inverse, *monomial): value for monomial, value in key} | {(): self.prime - 1}])

    def _normal(self, polynomial: Polynomial, strip: bool = True) -> Equation:
        if pinned := {x: self.values[x] for x in variables_of(polynomial) - self.unknown}:
            polynomial = substituted(polynomial, pinned, self.prime)
        if not polynomial:
            return frozenset()
        polynomial = without_content(polynomial, self.values.get) if strip else polynomial
        scale = invert(polynomial[max(polynomial)], self.prime)
        return frozenset((monomial, value * scale % self.prime) for monomial, value in polynomial.items())

    def refresh(self) -> Work[None]:
        """Draw the cheap conclusions from the news, until there are no more."""
        while self._refreshed != self.version:
            yield 1e-6 * len(self.nodes)
            self._settle(self._pinned)
            self._refreshed = self.version
            self._simplify_equations()
            self._find_open_nodes()
            if not self.truncated:
                self._look_inside_constraints()
            self._follow_states()

    def _simplify_equations(self) -> None:
        before = None
        while before != len(self.unknown):
            before, simplified = len(self.unknown), dict[Equation, None]()
            for equation in self.equations:
                if not all(self.unknown.issuperset(monomial) for monomial, _ in equation):
                    equation = self._normal(dict(equation))
                monomials = [monomial for monomial, _ in equation if monomial]
                if len(monomials) == 1 and len(monomials[0]) == 1:
                    self._settle(monomials[0])
                elif equation:
                    simplified[equation] = None
            self.equations = simplified
        self._seen.update(self.equations)

    def _find_open_nodes(self) -> None:
        dynamics, operands = self.dynamics, self.dynamics.tape.operands
        found = set(self.unknown)
        for node in self.nodes:
            if not found.isdisjoint(operands[node]):
                found.add(node)
        self.open = found
        own = (part[x] for part in (dynamics.rates, dynamics.starts) for x in part if x not in self.unknown)
        known = [node for node in (*dynamics.outputs, *own) if node in found]
        known += [x for node in known for x in dynamics.responses.get(node, ()) if x in found]
        self.constraints = list(dict.fromkeys(known))

    def _look_inside_constraints(self) -> None:
        """Where all operands of a known node but one are known, so is that one."""
        tape, watched, before = self.dynamics.tape, set(self.constraints), 0
        while before != len(watched):
            before = len(watched)
            for node in sorted(watched, reverse=True):
                while tape.kinds[node] != VARIABLE:
                    unknown = [x for x in tape.operands[node] if x in self.open and x not in watched]
                    factors = tape.operands[node] if tape.kinds[node] == PRODUCT else ()
                    if len(unknown) != 1 or not all(any(self.truth.series[x]) for x in factors if x != unknown[0]):
                        break
                    watched.add(node := unknown[0])
        self._settle(watched)

    def _follow_states(self) -> None:
        """A trajectory is known if all it depends on is, and from a generic start if its initial value is."""
        dynamics = self.dynamics
        if dynamics.generic and not self.truncated:
            unsettled = self.open | self.structure.loose
            self._settle([x for x, start in dynamics.starts.items() if start not in unsettled])
        self._settle(self.unknown - self.downstream(self.unknown.difference(dynamics.rates)))
