"""A tape for real numbers: it assumes no signs, and has no complex numbers in it."""

from __future__ import annotations

from fractions import Fraction

from . import functions
from .tape import EXP, LOG, ONE, ZERO, Tape

SIN, COS, ATAN = range(LOG + 1, LOG + 4)


class RealTape(Tape):
    def log(self, node: int) -> int:
        if self.kinds[node] == EXP:
            return self.operands[node][0]
        return ZERO if node == ONE else self._intern(LOG, (node,))

    def function(self, name: str, *arguments: int) -> int | None:
        """Return the node for a function that `functions.apply` would write with i, and None for any other."""
        x = arguments[0]
        match name:
            case "sin" | "atan":
                return ZERO if x == ZERO else self._intern(SIN if name == "sin" else ATAN, (x,))
            case "cos":
                return ONE if x == ZERO else self._intern(COS, (x,))
            case "tan":
                return self.divide(functions.apply(self, "sin", x), functions.apply(self, "cos", x))
            case "asin":
                return self._angle(x, self._root(self.subtract(ONE, self.times(x, x))), ONE)
            case "atan2":
                other = arguments[1]
                return self._angle(x, other, self._root(self.add(self.times(x, x), self.times(other, other))))
        return None

    def _root(self, node: int) -> int:
        return self.power(node, self.constant(Fraction(1, 2)))

    def _angle(self, height: int, width: int, radius: int) -> int:
        return self.scaled(functions.apply(self, "atan", self.divide(height, self.add(radius, width))), 2)

    def slope(self, node: int) -> int:
        kind, x = self.kinds[node], self.operands[node][0]
        if kind == ATAN:
            return self.inverse(self.add(ONE, self.times(x, x)))
        if kind == COS:
            return self.scaled(self._intern(SIN, (x,)), -1)
        return self._intern(COS, (x,)) if kind == SIN else super().slope(node)
