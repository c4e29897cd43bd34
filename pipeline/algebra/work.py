"""Computations that can be paused, so that several take turns and any can be given up."""

from __future__ import annotations

import time
from collections.abc import Generator, Iterable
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


def in_turns(works: Iterable[Work[None]]) -> Work[None]:
    """Run computations side by side, giving each about the same time."""
    spent = dict.fromkeys(works, 0.0)
    announced = spent.copy()
    while spent:
        work = min(spent, key=lambda work: spent[work] + announced[work])
        yield announced[work]
        began = time.perf_counter()
        if (seconds := next(work, None)) is None:
            del spent[work]
        else:
            spent[work], announced[work] = spent[work] + time.perf_counter() - began, seconds
