"""A vector that goes from the compiled kernel to the dense echelon form without becoming Python's numbers."""

from __future__ import annotations

from collections.abc import Callable, ItemsView, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from .field import Vector

Lift = Callable[[int], Vector]


class ColumnOrder:
    """The columns of many vectors, in order. None marks a place whose entries are to be ignored."""

    def __init__(self, columns: Sequence[int | None]) -> None:
        self.columns = columns
        self._renamed: dict[Lift, ColumnOrder | None] = {}

    def renamed(self, lift: Lift) -> ColumnOrder | None:
        if lift not in self._renamed:
            images = [{} if column is None else lift(column) for column in self.columns]
            targets = [column for image in images for column in image]
            plain = all(list(image.values()) in ([], [1]) for image in images) and len(set(targets)) == len(targets)
            self._renamed[lift] = ColumnOrder([next(iter(image), None) for image in images]) if plain else None
        return self._renamed[lift]


class DenseVector(Mapping[int, int]):
    """Reads like a sparse vector. `array` has the residues as the compiled code keeps them."""

    def __init__(self, layout: ColumnOrder, array: Any, prime: int) -> None:
        self.layout, self.array, self._prime = layout, array, prime

    def renamed(self, lift: Lift) -> DenseVector | None:
        """Return the image under a linear map, given by column, if that only renames and drops columns."""
        layout = self.layout.renamed(lift)
        return None if layout is None else DenseVector(layout, self.array, self._prime)

    @cached_property
    def _entries(self) -> Vector:
        pairs = zip(self.layout.columns, (self.array.astype("int64") % self._prime).tolist(), strict=True)
        return {column: value for column, value in pairs if value and column is not None}

    def __getitem__(self, column: int) -> int:
        return self._entries[column]

    def __iter__(self) -> Iterator[int]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def items(self) -> ItemsView[int, int]:
        return self._entries.items()
