"""Experiments with doses, switches and rests, beside the simulator in the shared folder's tools/simulate.py.

    python benchmarks/experiments.py random SHARED CACHE     verdicts on seeded random experiments
    python benchmarks/experiments.py cases SHARED            verdicts and CPU time on cases/experiments.json

CACHE is a file that keeps the simulator's answers, which take most of a first run. Only clear answers count.
Where the verdicts differ, the simulator is asked again with more samples and at other points, and the table says so.
"""

from __future__ import annotations

import json
import statistics
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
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
_EXCUSES = ("right with more samples", "right at another point")
_DENSE, _POINTS = 300, 6


class Answers:
    """The simulator's answers, kept in a file."""

    def __init__(self, simulator: ModuleType, cache: Path) -> None:
        self._simulator, self._cache = simulator, cache
        lines = cache.read_text(encoding="utf-8").splitlines() if cache.exists() else []
        self._known = dict(map(json.loads, lines))

    def __call__(self, spec: dict[str, Any], seed: int = 0) -> Case | None:
        key = sha256(json.dumps(spec).encode()).hexdigest() + f"/{seed}" * bool(seed)
        if key not in self._known:
            self._known[key] = simulated(self._simulator, spec, seed)
            with self._cache.open("a", encoding="utf-8") as file:
                print(json.dumps([key, self._known[key]]), file=file)
        return self._known[key]


def random_cases(answers: Answers) -> Iterator[Case]:
    for seed in count():
        experiment = random_experiment(seed)
        if answer := answers(experiment.simulation):
            yield {"name": f"seed {seed}", "model": experiment.text, "simulation": experiment.simulation, **answer}


def simulator_seconds(simulator: ModuleType, case: Case) -> float:
    """A few cases need other values than the simulator's first. Only the run that succeeds is timed."""
    for seed in range(_POINTS):
        began = time.process_time()
        with suppress(simulator.SimulationError):
            simulator.analyse(case["simulation"], seed)
            return time.process_time() - began
    print(f"{case['name']}: the simulator fails, and the time of its last attempt is taken", flush=True)
    return time.process_time() - began


def judged(case: Case, limit: float, answers: Answers | None = None) -> tuple[float, dict[str, Any]]:
    """Return the CPU time to read and analyse a case, and what differs from its answer, which is printed too."""
    began = time.process_time()
    try:
        model, options = problem(case)
        result = odescope.analyze(model, time_limit=limit, **options)
    except odescope.OdescopeError as error:
        seconds, found = time.process_time() - began, {"refused": str(error)}
    else:
        seconds, found = time.process_time() - began, faults(result, case)
        if answers and found.keys() - {"undetermined"}:
            found = asked_again(result, case, answers) or found
    if found:
        print(f"{case['name']}: {found}", flush=True)
    return seconds, found


def asked_again(result: odescope.Result, case: Case, answers: Answers) -> dict[str, Any]:
    """The simulator's samples can miss a short phase, and its values, moved by 3%, can lie beyond a threshold."""
    for seed in range(_POINTS):
        answer = answers(case["simulation"] | {"samples": _DENSE}, seed)
        if answer and not faults(result, answer):
            return {"right at another point": seed} if seed else {"right with more samples": _DENSE}
    return {}


def tabulate(found: Sequence[dict[str, Any]], kinds: Sequence[str]) -> None:
    counts = Counter(kind for each in found for kind in each)
    header("Experiments", "Right in full", *map(str.capitalize, kinds))
    row(len(found), sum(not each for each in found), *(counts[kind] for kind in kinds))


def check_random(answers: Answers, size: int, limit: float) -> None:
    cases = list(islice(random_cases(answers), size))
    seconds, found = zip(*(judged(case, limit, answers) for case in cases), strict=True)
    tabulate(found, _EXCUSES + _FAULTS)
    print(f"\n{sum(bool(case['unobservable']) for case in cases)} have an unobservable variable.", end=" ")
    print(f"CPU seconds for one: median {statistics.median(seconds):.3f}, most {max(seconds):.1f}.")


def time_cases(cases: list[Case], simulator: ModuleType, limit: float) -> None:
    judged(cases[0], limit)  # so that imports are not timed
    ours, found = zip(*(judged(case, limit) for case in cases), strict=True)
    tabulate(found, _FAULTS)
    both = zip(ours, cases, strict=True)
    pairs = [(own, simulator_seconds(simulator, case)) for own, case in both if "simulation" in case]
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
        check_random(Answers(simulator, arguments.cache), arguments.sample or 1000, arguments.limit)
    else:
        parser.error("the random job needs a CACHE file")


if __name__ == "__main__":
    main()
