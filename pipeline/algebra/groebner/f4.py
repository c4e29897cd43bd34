"""Faugère's F4 (J. Pure Appl. Algebra 139, 1999), with the criteria of Gebauer and Möller, a degree at a time."""

from __future__ import annotations

import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from types import ModuleType

import numpy as np

from ..polynomials import Polynomial, monomial_of, variables_of
from ..work import Work
from . import small
from .store import Array, Macaulay, Store

_LOADING_SECONDS = 0.6  # to import Numba and load the compiled code
_WORTH_COMPILED = 5e-4  # seconds on FLINT below which the compiled code saves nothing


class GroebnerBasis:
    """The basis so far. Its elements lie in the ideal at every step, so a caller may stop as soon as it has enough.

    The order is reverse lexicographic by weighted degree, with the first variable largest. `units` are variables
    that the caller knows not to be zero: they are divided out wherever they are a factor, which enlarges the ideal
    towards its saturation. `kernel` forces the module that reduces the matrices.
    """

    _spent = 0.0  # seconds on FLINT in this process

    def __init__(
        self,
        polynomials: Iterable[Polynomial],
        variables: Sequence[int],
        prime: int,
        weights: Mapping[int, int] | None = None,
        units: Collection[int] = (),
        kernel: ModuleType | None = None,
    ) -> None:
        self.store = Store(variables, [(weights or {}).get(x, 1) for x in variables], prime)
        self._units = np.array([x in units for x in variables], np.int16)
        self._kernel = kernel
        self.active = np.zeros(0, np.int64)  # the elements whose leading monomials are minimal
        self._waiting = np.array(self.store.add_polynomials([x for x in polynomials if x]), np.int64)
        self._pairs, self._lcms = np.zeros((0, 2), np.int64), self.store.leads[:0]

    def part(self, elements: Sequence[Polynomial]) -> GroebnerBasis:
        """Return as a basis some `reduced` elements of this complete one that share no variable with the rest."""
        weights, used = dict(zip(self.store.variables, self.store.weights.tolist(), strict=True)), set[int]()
        used.update(*map(variables_of, elements))
        basis = GroebnerBasis(elements, [x for x in weights if x in used], self.store.prime, weights)
        basis.active, basis._waiting = basis._waiting, basis.active
        return basis

    @property
    def complete(self) -> bool:
        return not len(self._pairs) and not len(self._waiting)

    @property
    def is_finite(self) -> bool:
        """Whether a power of every variable is a leading monomial."""
        leads = self.store.leads[self.active] > 0
        return bool(leads[leads.sum(1) == 1].any(0).all())

    def drop_unused(self) -> None:
        """Leave out the given polynomials whose degree has not been reached. The ideal may then be smaller."""
        self._waiting = self._waiting[:0]

    def run(self) -> Work[None]:
        while not self.complete:
            yield from self.step()

    def step(self) -> Work[bool]:
        """Reduce the pairs and given polynomials of the least degree. Return whether a new lead is a variable."""
        store = self.store
        matrix = yield from store.matrix(*self._select(), self.active)
        rows = yield from (yield from self._kernel_for(matrix)).echelon(matrix)
        used = rows.any(0)
        monomials, rows = matrix.monomials[matrix.free[used]], rows[:, used]
        whole, new = [], list[int]()
        for row in rows:
            places = np.flatnonzero(row)
            content = monomials[places[-1]] * self._units
            if content.any() and (content := np.minimum(content, monomials[places].min(0))).any():
                new += store.add(monomials[places] - content, [(np.arange(len(places)), row[places])])
            else:
                whole.append((places, row[places]))
        added = np.array([*new, *store.add(monomials, whole)], np.int64)
        yield from self._insert(added[store.descending(store.leads[added])])
        return bool((store.leads[added].sum(1) == 1).any())

    def _select(self) -> tuple[Array, Array]:
        """Take out what has the least degree, and return the elements and multipliers of its rows."""
        store = self.store
        degrees, given = self._lcms @ store.weights, store.leads[self._waiting] @ store.weights
        least = np.concatenate([degrees, given]).min()
        chosen, fresh = degrees == least, self._waiting[given == least]
        indices = np.concatenate([self._pairs[chosen].ravel(), fresh])
        leads = np.concatenate([np.repeat(self._lcms[chosen], 2, axis=0), store.leads[fresh]])
        self._pairs, self._lcms = self._pairs[~chosen], self._lcms[~chosen]
        self._waiting = self._waiting[given != least]
        distinct = np.unique(store.hash(leads) + indices.astype(np.uint64), return_index=True)[1]
        return indices[distinct], leads[distinct] - store.leads[indices[distinct]]

    def _insert(self, added: Array) -> Work[None]:
        """Pair each new element with the earlier ones, and then drop the pairs that a later element makes needless."""
        leads, pairs, births = self.store.leads, [self._pairs], [np.full(len(self._pairs), -1)]
        for number, index in enumerate(added.tolist()):
            yield 0.0
            lead, active = leads[index], leads[self.active]
            excess = np.maximum(active - lead, 0)
            if len(partners := np.flatnonzero((excess != active).any(1))):  # coprime leads need no pair
                partners = self.active[partners[_minimal(excess[partners])]]
                pairs.append(np.column_stack([partners, np.full(len(partners), index)]))
                births.append(np.full(len(partners), number))
            self.active = np.append(self.active[(active < lead).any(1)], index)
            if not lead.any():
                self._pairs, self._lcms, self._waiting = self._pairs[:0], self._lcms[:0], self._waiting[:0]
                return
        every, born = np.concatenate(pairs), np.concatenate(births)
        lcms, kept = np.maximum(leads[every[:, 0]], leads[every[:, 1]]), np.ones(len(every), bool)
        absent = ~self.store.masks(lcms)
        for number, (lead, mask) in enumerate(zip(leads[added], self.store.masks(leads[added]), strict=True)):
            yield 0.0
            places = np.flatnonzero((absent[: np.searchsorted(born, number)] & mask) == 0)
            places = places[kept[places]]
            if len(places := places[(lcms[places] >= lead).all(1)]):  # the chain criterion
                through = np.maximum(leads[every[places]], lead) != lcms[places, None]
                kept[places[through.any(2).all(1)]] = False
        self._pairs, self._lcms = every[kept], lcms[kept]

    def _kernel_for(self, matrix: Macaulay) -> Work[ModuleType]:
        """Stay on FLINT until the time spent there would have paid for loading the compiled code."""
        seconds, loaded = small.seconds(matrix), f"{__package__}.large" in sys.modules
        GroebnerBasis._spent += seconds if seconds > _WORTH_COMPILED else 0.0
        if self._kernel or seconds < _WORTH_COMPILED or (self._spent < _LOADING_SECONDS and not loaded):
            return self._kernel or small
        yield 0.0 if loaded else _LOADING_SECONDS
        from . import large

        return large

    def normal_forms(self, polynomial: Polynomial, multipliers: Array) -> Work[tuple[Array, Array]]:
        """Return those of a polynomial's monic multiples: their monomials, and a dense row for each."""
        indices = np.full(len(multipliers), self.store.add_polynomials([polynomial])[0])
        matrix = yield from self.store.matrix(indices, multipliers, self.active)
        rows = yield from (yield from self._kernel_for(matrix)).remainders(matrix)
        return matrix.monomials[matrix.free], rows

    def reduced(self, linear_only: bool = False) -> Work[list[Polynomial]]:
        """Return the elements with their tails reduced: all of them, or those whose lead is a variable."""
        leads = self.store.leads[self.active]
        leads = leads[leads.sum(1) == 1] if linear_only else leads
        if not len(leads):
            return []
        monomials, rows = yield from self.normal_forms({(): 1}, leads)
        tails = self.store.as_polynomials(monomials, -rows % self.store.prime)
        return [{monomial_of(self.store.variables, x): 1} | tail for x, tail in zip(leads.tolist(), tails, strict=True)]


def _minimal(monomials: Array) -> list[int]:
    """Return the places of the monomials that no other divides, and one of each that are equal."""
    degrees = monomials.sum(1)
    left = np.argsort(degrees, kind="stable")
    found = []
    if degrees[left[0]] == 1:  # most are single variables
        single = np.flatnonzero(degrees == 1)
        variables, first = np.unique(monomials[single].argmax(1), return_index=True)
        found, left = single[first].tolist(), left[~monomials[left[:, None], variables].any(1)]
    while len(left):
        found.append(left[0])
        left = left[(monomials[left] < monomials[left[0]]).any(1)]
    return found
