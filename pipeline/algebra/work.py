"""Computations that can be paused, so that several take turns and any can be given up."""

from __future__ import annotations

import time
from collections.abc import Generator
from typing import TypeAlias, TypeVar

T = TypeVar("T")
_MOMENT = 0.002  # seconds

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


def advance(work: Work[None]) -> tuple[float, float | None]:
    """Take one step, or several short ones. Return their seconds, and the next step's estimate unless it has ended."""
    began = time.perf_counter()
    for announced in work:
        if (spent := time.perf_counter() - began) + announced > _MOMENT:
            return spent, announced
    return time.perf_counter() - began, None


def in_turns(works: list[Work[None]]) -> Work[None]:
    """Run computations side by side, giving each about the same time. They may add others to the list."""
    due: dict[Work[None], float] = {}  # the time spent, and that announced for the next step
    announced: dict[Work[None], float] = {}
    while works:
        work = min(works, key=lambda work: due.get(work, 0.0))
        yield announced.get(work, 0.0)
        spent, seconds = advance(work)
        if seconds is None:
            works.remove(work)
        else:
            due[work] = due.get(work, 0.0) - announced.get(work, 0.0) + spent + seconds
            announced[work] = seconds
