"""Where the time goes with one output, on one core and on two, for the last model of CASES.json or an SBML file.

    python benchmarks/kernel.py FILE [--repeats N]

Times are medians, of runs on one and two cores in turn. Of an SBML file, the middle state is measured.
"""

from __future__ import annotations

import json
import statistics
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from harness import header, parser_for, row, timed, warm_up
from sympy.core.cache import clear_cache

import odescope
from odescope.pipeline.algebra.compiled import long, threads
from odescope.pipeline.local.matrix import ObservabilityMatrix

PARTS = [  # owner, method, title
    (long.DenseRows, "__init__", "Trajectory and Jacobian series"),
    (long.DenseRows, "current", "Rows, by the adjoint equation"),
    (ObservabilityMatrix, "append", "Echelon form"),
    (ObservabilityMatrix, "end_step", "Verdicts at each step"),
]
spent: Counter[str] = Counter()


def watch(owner: Any, name: str, title: str) -> None:
    original = getattr(owner, name)

    def watched(*arguments: Any) -> Any:
        seconds, value = timed(lambda: original(*arguments))
        spent[title] += seconds
        return value

    setattr(owner, name, watched)


def reader(path: Path) -> Callable[[], odescope.Model]:
    if path.suffix == ".json":
        text = json.loads(path.read_text(encoding="utf-8"))[-1]["model"]
        return lambda: odescope.parse(text)
    states = odescope.read(path).states
    return lambda: odescope.edit(odescope.read(path), measure=[states[len(states) // 2]])


def profile(read: Callable[[], odescope.Model], cores: int) -> dict[str, float]:
    threads.THREADS = cores
    spent.clear()
    clear_cache()
    reading, model = timed(read)
    total = reading + timed(lambda: odescope.analyze(model))[0]
    parts = {"Reading": reading} | {title: spent[title] for _, _, title in PARTS if spent[title]}
    return parts | {"All else": total - sum(parts.values()), "Total": total}


def main() -> None:
    parser = parser_for(__doc__, release=False)
    parser.add_argument("file", type=Path)
    parser.add_argument("--repeats", type=int, default=9)
    options = parser.parse_args()
    warm_up()
    for part in PARTS:
        watch(*part)
    read = reader(options.file)
    runs = [[profile(read, cores) for cores in (1, 2)] for _ in range(options.repeats)]
    one, two = ({title: statistics.median(pair[n][title] for pair in runs) for title in runs[0][0]} for n in (0, 1))
    header("Part", "One core, s", "Two cores, s", "Ratio")
    for title in one:
        row(title, one[title], two[title], one[title] / two[title])


if __name__ == "__main__":
    main()
