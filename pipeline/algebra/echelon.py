"""Reduced echelon forms that grow a row at a time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from typing import Protocol

from .field import Vector, invert


class Echelon(Protocol):
    """Eliminates its own columns, and carries all others along."""

    @property
    def rank(self) -> int: ...

    def insert(self, row: Mapping[int, int], /) -> Vector | None:
        """Keep the row and return None if it raises the rank; else return what is left in the other columns."""

    def complete(self, vector: Vector) -> None:
        """Set the pivot entries of a vector that has all the others, so that it is a null vector."""

    def determined(self) -> list[int]:
        """Return the pivots whose unit vectors are rows."""

    def rows(self) -> Iterator[tuple[int, Vector]]:
        """Yield each pivot with the rest of its row; the pivot's own entry is 1."""


class SparseEchelon:
    """Rows are dicts, and each pivot is the column that the fewest rows use, which keeps them sparse."""

    def __init__(self, columns: Container[int], prime: int) -> None:
        self._columns, self._prime = columns, prime
        self._rows: dict[int, Vector] = {}
        self._users: dict[int, set[int]] = defaultdict(set)  # column -> the pivots whose rows may hold it
        self.work = 0  # entries touched so far

    @property
    def rank(self) -> int:
        return len(self._rows)

    def insert(self, given: Mapping[int, int]) -> Vector | None:
        rows, users, prime = self._rows, self._users, self._prime
        row = dict(given.items())
        for pivot in list(filter(rows.__contains__, row)):
            self._subtract(row, pivot, rows[pivot])
        row = {column: value for column, entry in row.items() if (value := entry % prime)}
        own = list(filter(self._columns.__contains__, row))
        if not own:
            return row
        pivot = min(own, key=lambda column: len(users[column])) if len(own) > 1 else own[0]
        if (leading := row.pop(pivot)) != 1 and row:
            scale = invert(leading, prime)
            row = {column: value * scale % prime for column, value in row.items()}
        touched = [other for other in users.pop(pivot, ()) if pivot in rows[other]]
        for other in touched:
            target = rows[other]
            self._subtract(target, pivot, row)
            for column in row:
                if value := target[column] % prime:
                    target[column] = value
                else:
                    del target[column]
        touched.append(pivot)
        for column in row:
            users[column].update(touched)
        rows[pivot] = row
        return None

    def _subtract(self, target: Vector, pivot: int, row: Vector) -> None:
        """Clear the target's pivot entry, leaving the others unreduced."""
        factor, get = target.pop(pivot), target.get
        for column, value in row.items():
            target[column] = get(column, 0) - factor * value
        self.work += len(row)

    def complete(self, vector: Vector) -> None:
        for pivot, row in self._rows.items():
            vector[pivot] = -sum([value * vector[column] for column, value in row.items()]) % self._prime

    def determined(self) -> list[int]:
        return [pivot for pivot, row in self._rows.items() if not row]

    def rows(self) -> Iterator[tuple[int, Vector]]:
        return iter(self._rows.items())
