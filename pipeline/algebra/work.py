"""Computations that can be paused, so that several take turns and any can be given up."""

from __future__ import annotations

from collections.abc import Generator
from typing import TypeAlias, TypeVar

T = TypeVar("T")

# Before each step it yields a rough estimate of that step's seconds, and in the end it returns its result.
Work: TypeAlias = Generator[float, None, T]


def finish(work: Work[T]) -> T:
    """Run a computation to its end."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            result: T = end.value
            return result
