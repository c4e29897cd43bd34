"""Experiments with doses, switches and rests, beside the simulator in the shared folder's tools/simulate.py.

    python benchmarks/experiments.py random SHARED CACHE     verdicts on seeded random experiments
    python benchmarks/experiments.py cases SHARED            verdicts and CPU time on cases/experiments.json

CACHE is a file that keeps the simulator's answers, which take most of a first run. Only clear answers count.
"""

from __future__ import annotations

import json
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from hashlib import sha256
from itertools import count, islice
from pathlib import Path
from random import Random
from types import ModuleType
from typing import Any

from harness import header, parser_for, row

import odescope

sys.path.append(str(Path(__file__).parents[1] / "tests" / "pipeline" / "following"))
from oracle import faults, load_simulator, problem, simulated
from random_experiments import random_experiment

Case = dict[str, Any]
_FAULTS = ("contradicted", "missing", "deficiency", "undetermined", "refused")


def random_cases(simulator: ModuleType, cache: Path) -> Iterator[Case]:
    answers = dict(map(json.loads, cache.read_text(encoding="utf-8").splitlines())) if cache.exists() else {}
    for seed in count():
        experiment = random_experiment(seed)
        key = sha256(json.dumps(experiment.simulation).encode()).hexdigest()
        if key not in answers:
            answers[key] = simulated(simulator, experiment.simulation)
            with cache.open("a", encoding="utf-8") as file:
                print(json.dumps([key, answers[key]]), file=file)
        if answers[key]:
            yield {"name": f"seed {seed}", "model": experiment.text, **answers[key]}


def cpu_timed(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    began = time.process_time()
    outcome = work(*arguments)
    return time.process_time() - began, outcome


def judged(case: Case, limit: float) -> dict[str, Any]:
    """Read and analyse a case, and print whatever differs from its answer."""
    try:
        model, options = problem(case)
        found = faults(odescope.analyze(model, time_limit=limit, **options), case)
    except odescope.OdescopeError as error:
        found = {"refused": str(error)}
    if found:
        print(f"{case['name']}: {found}", flush=True)
    return found


def tally(found: list[dict[str, Any]]) -> list[int]:
    counts = Counter(kind for each in found for kind in each)
    return [len(found), sum(not each for each in found), *(counts[kind] for kind in _FAULTS)]


def check_random(cases: Iterator[Case], limit: float) -> None:
    found, hidden, seconds = [], 0, []
    for case in cases:
        spent, faulty = cpu_timed(judged, case, limit)
        found.append(faulty), seconds.append(spent)
        hidden += bool(case["unobservable"])
    header("Experiments", "Right in full", *map(str.capitalize, _FAULTS), "Not all observable", "Median s", "Most s")
    row(*tally(found), hidden, statistics.median(seconds), max(seconds))


def time_cases(cases: list[Case], simulator: ModuleType, limit: float) -> None:
    judged(cases[0], limit)  # so that imports are not timed
    ours, found = zip(*(cpu_timed(judged, case, limit) for case in cases), strict=True)
    header("Cases", "Right in full", *map(str.capitalize, _FAULTS))
    row(*tally(list(found)))
    both = zip(ours, cases, strict=True)
    pairs = [(own, cpu_timed(simulator.analyse, case["simulation"])[0]) for own, case in both if "simulation" in case]
    header("CPU seconds", "odescope", "simulate.py", "Ratio")
    for title, summary in (("Median", statistics.median), ("Total", sum)):
        own, other = map(summary, zip(*pairs, strict=True))
        row(title, own, other, other / own)
    row("Median of the ratios", "", "", statistics.median(other / own for own, other in pairs))


def main() -> None:
    parser = parser_for(__doc__, release=False)
    parser.add_argument("job", choices=["random", "cases"])
    parser.add_argument("shared", type=Path)
    parser.add_argument("cache", type=Path, nargs="?")
    parser.add_argument("--sample", type=int, metavar="N", help="take only N (default: 1000 random ones, or all cases)")
    parser.add_argument("--limit", type=float, default=60, metavar="SECONDS", help="for one analysis")
    arguments = parser.parse_args()
    simulator = load_simulator(arguments.shared)
    if arguments.job == "cases":
        cases = json.loads((arguments.shared / "cases" / "experiments.json").read_text(encoding="utf-8"))
        sample = Random(0).sample(cases, min(arguments.sample, len(cases))) if arguments.sample else cases
        time_cases(sample, simulator, arguments.limit)
    elif arguments.cache:
        check_random(islice(random_cases(simulator, arguments.cache), arguments.sample or 1000), arguments.limit)
    else:
        parser.error("the random job needs a CACHE file")


if __name__ == "__main__":
    main()
