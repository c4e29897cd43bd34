"""What a generic known input shows: how a known series would respond to a change of the input.

The states of two solutions together have a finite transcendence degree, and the input's derivatives have not. So these
derivatives are independent of the states, and an identity between the two solutions holds for every input. It stays
true when it is differentiated by the input, or along the direction in which the input moves the states. These
responses say at a low order what the outputs' own derivatives say only at a high one.
"""

from __future__ import annotations

from collections.abc import Iterator
from random import Random

from ..algebra.calculus import Derivation
from ..algebra.echelon import SparseEchelon
from ..algebra.tape import ONE, ZERO
from ..algebra.values import Unrelated
from ..algebra.work import Work
from .dynamics import Dynamics

_REPEATS = 3  # of one derivation
_MOST_ORDERS = 3  # of derivatives by time
_MOST_RESPONSES = 12  # of one node
_MOST_NODES = 1000  # behind one response


def responses_in(dynamics: Dynamics, prime: int) -> Work[dict[int, tuple[int, ...]]]:
    """Return for outputs and rates some nodes whose series is known if theirs is."""
    used = dynamics.upstream(dynamics.outputs)
    signals = [x for x in dynamics.variables(used) if dynamics.tape.varies[x] and x not in dynamics.rates]
    if dynamics.hidden or not signals:
        return {}
    rates = {x: dynamics.rates[x] for x in used if x in dynamics.rates}
    finder, found = _ResponseFinder(dynamics, rates, signals, prime), {}
    for root in dict.fromkeys([*(x for x in dynamics.outputs if x not in rates), *rates.values()]):
        yield 0.0
        found[root] = tuple(finder.of(root))
    return found


class _ResponseFinder:
    def __init__(self, dynamics: Dynamics, rates: dict[int, int], signals: list[int], prime: int) -> None:
        self._tape, self._prime = (tape := dynamics.tape), prime
        self._unknowns, self._values = {*rates, *dynamics.parameters}, Unrelated(tape, prime, Random(0))
        self._flow, self._derivations = Derivation(tape, rates), list[Derivation]()
        for signal in signals:
            by_signal = Derivation(tape, {signal: ONE})
            self._derivations += [by_signal, Derivation(tape, {x: by_signal(rate) for x, rate in rates.items()})]

    def of(self, root: int) -> Iterator[int]:
        """Yield the simplest responses of the root and its derivatives that are independent of the earlier ones."""
        echelon, count, node = SparseEchelon(self._unknowns, self._prime), 0, root
        for _ in range(_MOST_ORDERS):
            if not self._is_new(node, echelon):
                return
            for derivation in self._derivations:
                response = node
                for _ in range(_REPEATS):
                    if count == _MOST_RESPONSES or not self._is_new(response := derivation(response), echelon):
                        break
                    count += 1
                    yield response
            node = self._flow(node)

    def _is_new(self, node: int, echelon: SparseEchelon) -> bool:
        if node == ZERO or len(self._tape.cone([node])) > _MOST_NODES:
            return False
        return echelon.insert(self._values.gradient(node, self._unknowns)) is None
