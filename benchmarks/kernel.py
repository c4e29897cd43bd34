"""The long-series kernel on the last model of CASES.json: where the time goes, two cores, and the arithmetic floor.

    python benchmarks/kernel.py CASES.json

Times are medians of fifteen runs, on one and two cores in turn.
The floor counts the modular products that the transforms and pointwise sums need, at the speed of a loop that does
nothing but independent modular products in registers.
"""

from __future__ import annotations

import argparse
import json
import statistics
from collections import Counter
from pathlib import Path
from typing import Any

import numba
from harness import header, row, timed
from sympy.core.cache import clear_cache

import odescope
from odescope.pipeline.algebra.compiled import crew, long
from odescope.pipeline.algebra.compiled.jit import field_of
from odescope.pipeline.algebra.compiled.lanes import LANES, lane, plus, spread, times
from odescope.pipeline.algebra.field import PRIMES
from odescope.pipeline.local.matrix import ObservabilityMatrix

KERNEL = "Rows: transforms and pointwise sums"
spent: Counter[str] = Counter()


def watch(owner: Any, name: str, title: str) -> None:
    original = getattr(owner, name)

    def watched(*arguments: Any) -> Any:
        seconds, value = timed(lambda: original(*arguments))
        spent[title] += seconds
        if title == KERNEL:
            rows = arguments[0]
            transforms = rows._sources * LANES + len(rows._bounds) - 1
            spent["products"] += rows._size * (transforms * (rows._size.bit_length() - 2) // 2 + len(rows._terms))
        return value

    setattr(owner, name, watched)


@numba.njit
def products(rounds: int, prime: float) -> float:
    field, factor = field_of(prime), spread(123456789012.0)
    a, b, c, d, e, f = spread(2.0), spread(3.0), spread(5.0), spread(7.0), spread(11.0), spread(13.0)
    g, h, i, j = spread(17.0), spread(19.0), spread(23.0), spread(29.0)
    for _ in range(rounds):
        a, b, c = times(a, factor, field), times(b, factor, field), times(c, factor, field)
        d, e, f = times(d, factor, field), times(e, factor, field), times(f, factor, field)
        g, h = times(g, factor, field), times(h, factor, field)
        i, j = times(i, factor, field), times(j, factor, field)
    return lane(plus(plus(plus(plus(a, b), plus(c, d)), plus(plus(e, f), plus(g, h))), plus(i, j)), 0)


def profile(text: str, threads: int) -> dict[str, float]:
    crew.THREADS = threads
    spent.clear()
    clear_cache()
    spent["Reading the text"], model = timed(lambda: odescope.parse(text))
    total = timed(lambda: odescope.analyze(model))[0] + spent["Reading the text"]
    parts = {title: seconds for title, seconds in spent.items() if title != "products"}
    return parts | {"All else": total - sum(parts.values()), "Total": total}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", type=Path)
    text = json.loads(parser.parse_args().cases.read_text(encoding="utf-8"))[-1]["model"]
    watch(long.DenseRows, "__init__", "Trajectory and Jacobian series")
    watch(long.DenseRows, "advance", KERNEL)
    watch(long.DenseRows, "current", "Rows into Python")
    watch(ObservabilityMatrix, "append", "Echelon form")
    watch(ObservabilityMatrix, "end_step", "Verdicts at each step")
    runs = [[profile(text, threads) for threads in (1, 2)] for _ in range(16)][1:]
    one, two = ({title: statistics.median(pair[n][title] for pair in runs) for title in runs[0][0]} for n in (0, 1))
    header("Part", "One core, s", "Two cores, s", "Ratio")
    for title in one:
        row(title, one[title], two[title], one[title] / two[title])
    products(1, float(PRIMES[0]))
    each = timed(lambda: products(10**7, float(PRIMES[0])))[0] / (10**8 * LANES)
    floor = spent["products"] * each
    print(f"\n{spent['products']:.3g} products at {each * 1e9:.2f} ns: {floor:.2f} s on one core.", end=" ")
    print(f"The kernel takes {one[KERNEL] / floor:.1f} times that.")


if __name__ == "__main__":
    main()
