"""The row space of the observability matrix, in blocks that meet only in the shared columns."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from random import Random

from ..algebra.dense_vector import DenseVector
from ..algebra.echelon import Echelon, SparseEchelon
from ..algebra.field import Vector, add_multiple
from ..algebra.kernels import Chooser
from ..algebra.meter import UNLIMITED, Meter
from ..experiments.plan import Block, Plan

_SECONDS_PER_ENTRY = 2e-7  # of the sparse form
_FEW_COLUMNS, _LITTLE_WORK = 32, 1000
_DENSE_FILL = 0.1  # the share of a dense update's entries above which the sparse form is the slower


class _Level:
    """An echelon form that turns dense when its rows have filled in and that pays."""

    def __init__(self, columns: Collection[int], prime: int, chooser: Chooser, budget: Meter) -> None:
        self.columns, self._prime, self._chooser, self._budget = columns, prime, chooser, budget
        self.form: Echelon = SparseEchelon(columns, prime)

    def insert(self, row: Mapping[int, int]) -> Vector | None:
        form = self.form
        rest = form.insert(row)
        if isinstance(form, SparseEchelon):
            work, form.work = form.work, 0
            if self._chooser.forced or self._has_filled(row, work):
                self._turn_dense((work + len(row)) * _SECONDS_PER_ENTRY)
        return rest

    def _has_filled(self, row: Mapping[int, int], work: int) -> bool:
        if type(row) is DenseVector and 2 * len(row) > len(self.columns) > _FEW_COLUMNS:
            return True
        work -= _LITTLE_WORK
        return work > 0 and work > _DENSE_FILL * self.form.rank * (len(self.columns) - self.form.rank) / 8

    def _turn_dense(self, saving: float) -> None:
        if compiled := self._chooser.compiled(saving):
            self.form = compiled.DenseEchelon(self.columns, self._prime, self.form.rows(), self._budget)


class RowSpace:
    """Eliminates the derivatives of arbitrary inputs first, then the other columns that get no verdict.

    What reaches a later level is therefore known about that level's columns alone.
    """

    def __init__(self, plan: Plan, prime: int, chooser: Chooser, random: Random, budget: Meter = UNLIMITED) -> None:
        self._prime = prime
        self._witness: Vector = defaultdict(lambda: random.randrange(1, prime))
        self._alone = alone = len(plan.blocks) == 1
        self.unknown_columns = plan.shared.union(*(block.unknown_columns for block in plan.blocks))
        self._shared = _Level(self.unknown_columns if alone else plan.shared, prime, chooser, budget)
        self._chains = {
            id(block): [
                _Level(x, prime, chooser, budget)
                for x in (block.arbitrary, block.hidden, () if alone else block.unknown_columns)
            ]
            for block in plan.blocks
        }
        self.rank = 0
        self.dimension = 0  # of the part that is free of arbitrary inputs' derivatives

    def insert(self, block: Block, row: Mapping[int, int]) -> bool:
        """Return whether the row raised the rank."""
        for depth, level in enumerate((*self._chains[id(block)], self._shared)):
            if level.columns and (type(row) is DenseVector or row):
                rest = level.insert(row)
                if rest is None:
                    self.rank += 1
                    self.dimension += depth > 0
                    return True
                row = rest
        return False

    def _unknown_levels(self) -> list[_Level]:
        return [self._shared, *(chain[-1] for chain in self._chains.values())]

    @property
    def deficiency(self) -> int:
        return len(self.unknown_columns) - sum(level.form.rank for level in self._unknown_levels())

    def observable(self, columns: set[int]) -> set[int]:
        """Return the unknowns' columns, among these, whose unit vectors are in the space."""
        if self._alone:
            return columns.intersection(self._shared.form.determined())
        witness = self.witness()
        return {column for column in columns if witness.get(column) == 0}

    def witness(self, whole: bool = False) -> Vector:
        """Return a random null vector, zeros included: a column is observable exactly when its entry is zero.

        Only `whole` gives the columns that get no verdict. Any that is free gets its entry when asked for it.
        """
        inner = (level for chain in self._chains.values() for level in chain[-2::-1]) if whole else ()
        for level in (*self._unknown_levels(), *inner):
            level.form.complete(self._witness)  # a pivot stays one, so this overwrites all that is out of date
        return self._witness

    def null_space(self) -> list[Vector]:
        """Return a basis over the unknowns' columns, with one free column in each vector."""
        through: dict[int, Vector] = {}  # pivot -> its entry, as a combination of the free columns' entries
        for level in self._unknown_levels():
            for pivot, row in level.form.rows():
                entry = through[pivot] = {x: self._prime - value for x, value in row.items() if x not in through}
                for column in row.keys() - entry.keys():
                    add_multiple(entry, through[column], -row[column], self._prime)
        basis = {column: {column: 1} for column in sorted(self.unknown_columns - through.keys())}
        for pivot, entry in through.items():
            for column, value in entry.items():
                basis[column][pivot] = value
        return list(basis.values())


def tied_sets(vectors: Iterable[Collection[int]]) -> list[set[int]]:
    """Return the unions of the supports that overlap."""
    owner: dict[int, set[int]] = {}
    for vector in vectors:
        parts = sorted({id(owner[x]): owner[x] for x in vector if x in owner}.values(), key=len)
        merged = parts.pop() if parts else set()
        new = {*vector}.union(*parts) - merged
        merged |= new
        owner |= dict.fromkeys(new, merged)
    return list({id(group): group for group in owner.values()}.values())
