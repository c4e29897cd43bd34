"""The Jacobian of a system's rates, entry by entry or as stoichiometry times the gradients of the reaction rates."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from .calculus import Differentiator, Gradient
from .tape import ONE, PRODUCT, SUM, VARIABLE


class Flux(NamedTuple):
    """A term of rank one: it adds shares[variable] * gradient[column] to A. The shares are constant in time."""

    shares: dict[int, int]
    gradient: Gradient


@dataclass(frozen=True)
class Jacobian:
    """A[variable][column] as `rows`. A variable with a rate has its gradient."""

    rows: Mapping[int, Gradient]
    rates: Mapping[int, int]
    gradient: Differentiator

    def fluxes(self) -> list[Flux]:
        """Return terms that add up to A: each node that several rates are linear in, and the rest of each row."""
        rates = {variable: self.rates[variable] for variable in self.rows if variable in self.rates}
        shared, others = self._summands(rates)
        given = {node: self.gradient(node) for node in others} | {node: {node: ONE} for node in shared}
        partial = Differentiator(self.gradient.tape, self.gradient.variables, given)
        fluxes = {node: Flux({}, self.gradient(node)) for node in sorted(shared)}
        rests = []
        for variable, row in self.rows.items():
            rests.append(Flux({variable: ONE}, {}))
            for column, entry in (partial(rates[variable]) if variable in rates else row).items():
                if column in fluxes:
                    fluxes[column].shares[variable] = entry
                else:
                    rests[-1].gradient[column] = entry
        return [flux for flux in (*fluxes.values(), *rests) if flux.shares and flux.gradient]

    def _summands(self, rates: Mapping[int, int]) -> tuple[set[int], set[int]]:
        """Follow sums and constant factors down from the rates. Return the ends where paths meet, and the others."""
        tape, uses = self.gradient.tape, Counter(rates.values())
        shared, others = set(), set()
        for node in reversed(tape.cone(uses)):
            if node not in uses:
                continue
            kind, operands = tape.kinds[node], tape.operands[node]
            if not tape.varies[node] or kind == VARIABLE:
                others.add(node)
            elif uses[node] > 1 and (kind != SUM or len(operands) > 1):
                shared.add(node)
            elif kind == SUM or (kind == PRODUCT and not all(map(tape.varies.__getitem__, operands))):
                for operand in operands:
                    uses[operand] += uses[node]
            else:
                others.add(node)
        return shared, others
