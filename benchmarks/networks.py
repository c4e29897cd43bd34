"""Large networks beside symident, from text to verdict in a warm process: with one output, and with all states.

    python benchmarks/networks.py CASES.json [--release PYTHON] [--peer-limit S] [--peer-cores N] [--only one|all]

CASES.json lists models as {"name": ..., "model": text, "deficiency": ..., "unobservable": [...]}. odescope's time is
the median of five runs, each with SymPy's cache emptied. symident's ends when its trace reports a saturated rank.
"""

from __future__ import annotations

import json
import os
import statistics
import sys
import time
from itertools import product
from pathlib import Path
from typing import Any

from harness import answer, beside, header, in_process, parser_for, peak_megabytes, row, timed


def ours(text: str, measure: list[str]) -> dict[str, Any]:
    from sympy.core.cache import clear_cache

    import odescope

    times = []
    for _ in range(6):
        clear_cache()
        seconds, result = timed(lambda: odescope.analyze(odescope.parse(text), measure=measure))
        times.append(seconds)
    found = {"unknowns": len(result.variables), "unobservable": sorted(result.names("unobservable"))}
    return found | {"seconds": statistics.median(times[1:]), "megabytes": peak_megabytes()}


def peer(keywords: dict[str, Any], cores: int) -> None:
    import symident

    symident.detect(symident.Model({"A": "-k*A", "B": "k*A - d*B"}, {"y": "s*B"}), cores=cores)

    class Trace:
        def write(self, text: str) -> None:
            if text.rstrip().endswith("] saturated"):
                answer(time.perf_counter() - began)

        def flush(self) -> None:
            pass

    sys.stdout, began = Trace(), time.perf_counter()
    symident.detect(symident.Model(**keywords), cores=cores, trace=True)
    raise RuntimeError("symident's trace never said that the rank was saturated")


def main() -> None:
    from peers import for_symident

    import odescope

    parser = parser_for(__doc__)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--peer-limit", type=float, default=600, help="seconds; 0 leaves symident out")
    parser.add_argument("--peer-cores", type=int, default=os.cpu_count())
    parser.add_argument("--only", choices=["one", "all"])
    options = parser.parse_args()
    header("Network", "Unknowns", "Measured", "Seconds", "MB", "Release, s", "Ratio", "symident, s", "Ratio")
    cases, limit = json.loads(options.cases.read_text(encoding="utf-8")), options.peer_limit
    for measured, case in product([options.only] if options.only else ["all", "one"], cases):
        model = odescope.parse(case["model"])
        measure = list(model.states) if measured == "all" else []
        run = in_process(ours, case["model"], measure)
        if measured == "one" and run["unobservable"] != sorted(case["unobservable"]):
            raise RuntimeError(f"wrong verdicts for {case['name']}")
        old = options.release and in_process(ours, case["model"], measure, python=options.release)["seconds"]
        keywords = for_symident(odescope.edit(model, measure=measure))
        other = in_process(peer, keywords, options.peer_cores, limit=limit + 3) if limit else None
        cells = *beside(run["seconds"], old, 0), *beside(run["seconds"], other, limit)
        row(case["name"].split(",")[0], run["unknowns"], measured, run["seconds"], run["megabytes"], *cells)


if __name__ == "__main__":
    main()
