"""What long computations ask before they go on. A run's budget answers."""

from __future__ import annotations

from typing import Protocol


class Meter(Protocol):
    def check(self) -> None:
        """Raise if the computation is to end."""

    def reserve(self, size: int) -> None:
        """Raise unless this many more bytes fit."""


class _Unlimited:
    def check(self) -> None:
        pass

    def reserve(self, size: int) -> None:
        pass


UNLIMITED: Meter = _Unlimited()
