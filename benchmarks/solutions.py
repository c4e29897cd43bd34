"""Global identifiability: StructuralIdentifiability.jl's benchmark models beside msolve, and BioModels.

    python benchmarks/solutions.py cases CASES.json [--baseline FILE] [--fibre fibre.py --python PYTHON] [--known]
    python benchmarks/solutions.py biomodels FOLDER [--outputs two] [--sample N]

Each model runs in a process of its own. Ours is the processor time of the local and the global analysis together,
with the loading of compiled code. The baseline is msolve's processor time alone, on the jet equations that fibre.py
writes; MSOLVE names that program. Models that the baseline file lacks are run and added to it if --fibre is given.
A run that is cut off counts as the time limit.
"""

from __future__ import annotations

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

from harness import header, in_process, row

import odescope
from odescope.models.expressions import walk

_WORDS = {"globally": "global", "locally": "local"}
_SLACK = 60  # seconds beyond the limit, for reading a file


def analysed(model: odescope.Model, limit: float, **options: Any) -> dict[str, Any]:
    odescope.analyze(odescope.parse("x' = -k*x\ny = x"), globally=True)  # imports
    began = time.process_time()
    result = odescope.analyze(model, globally=True, time_limit=limit, **options)
    return {
        "seconds": time.process_time() - began,
        "answers": {x.name: x.uniqueness or x.verdict for x in result},
        "count": result.solutions and result.solutions.count,
    }


def of_text(text: str, limit: float) -> dict[str, Any]:
    return analysed(odescope.parse(text), limit)


def of_file(path: str, outputs: str, limit: float) -> dict[str, Any] | None:
    """Return an empty dict unless the model is rational and has no events."""
    warnings.simplefilter("ignore")
    try:
        model = odescope.read(path)
    except odescope.ModelError:
        return {}
    nodes = walk([*model.rates.values(), *model.definitions.values()])
    if (
        model.events
        or not model.rates
        or not all(x.is_Atom or x.is_Add or x.is_Mul or (x.is_Pow and x.exp.is_Integer) for x in nodes)
    ):
        return {}
    measured = model.states if outputs == "all" else dict.fromkeys([model.states[0], model.states[-1]])
    return analysed(model, limit, measure=list(measured))


def is_decided(found: dict[str, Any] | None) -> bool:
    return found is not None and "undetermined" not in found["answers"].values()


def baseline_of(case: dict[str, Any], options: argparse.Namespace) -> dict[str, Any] | None:
    kept = json.loads(options.baseline.read_text()) if options.baseline and options.baseline.exists() else {}
    if case["name"] not in kept and options.fibre:
        with tempfile.TemporaryDirectory() as folder:
            odescope.write(odescope.parse(case["model"]), path := f"{folder}/model.json")
            command = [options.python, options.fibre, path, str(round(options.time_limit))]
            kept[case["name"]] = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        if options.baseline:
            options.baseline.write_text(json.dumps(kept))
    return kept.get(case["name"])


def cases(options: argparse.Namespace) -> None:
    chosen = [x for x in json.loads(options.path.read_text(encoding="utf-8")) if x.get("benchmark")]
    chosen = [x for x in chosen if x["answer"] != "none" or not options.known]
    limit, decided, wrong, ratios = options.time_limit, 0, [], {}
    header("Model", "Solutions", "odescope, s", "msolve, s", "Ratio")
    for case in chosen:
        found, other = in_process(of_text, case["model"], limit, limit=limit + _SLACK), baseline_of(case, options)
        answers, done = found["answers"] if found else {}, is_decided(found)
        expected = {name: word for key, word in _WORDS.items() for name in case[key]}
        expected |= {x: _WORDS[y] for x, y in ((other or {}).get("verdicts") or {}).items() if y in _WORDS}
        wrong += [
            f"{case['name']}: {x}" for x, word in expected.items() if answers.get(x, word) not in (word, "undetermined")
        ]
        decided, ours = decided + done, found["seconds"] if done else limit
        theirs = None if other is None else other["seconds"] if other["verdicts"] else limit
        if theirs and theirs > 1:
            ratios[case["name"]] = theirs / ours
        if ours > 1 or (theirs or 0) > 1:
            shown = "" if other is None else theirs if other["verdicts"] else "cut off"
            row(
                case["name"],
                found["count"] if done else "",
                ours if done else "cut off",
                shown,
                ratios.get(case["name"], ""),
            )
    print(f"\nDecided in full: {decided} of {len(chosen)}. Contradictions: {', '.join(wrong) or 'none'}.")
    if ratios:
        mean, worst = statistics.geometric_mean(ratios.values()), min(ratios, key=ratios.__getitem__)
        print(f"Ratio on the {len(ratios)} models where msolve needs over 1 s:", end=" ")
        print(f"geometric mean {mean:.1f}, least {ratios[worst]:.2g} ({worst}).")


def biomodels(options: argparse.Namespace) -> None:
    files, limit, times, total = sorted(options.path.glob("*.xml")), options.time_limit, [], 0
    count = min(options.sample or len(files), len(files))
    header("Model", "Unknowns", "Undetermined", "Seconds")
    for file in (files[index * len(files) // count] for index in range(count)):
        found = in_process(of_file, str(file.resolve()), options.outputs, limit, limit=limit + _SLACK)
        total += found != {}
        times += [found["seconds"]] if found and is_decided(found) else []
        if found is None:
            row(file.stem, "", "all", "cut off")
        elif found and (not is_decided(found) or len(found["answers"]) >= 300):
            row(
                file.stem,
                len(found["answers"]),
                list(found["answers"].values()).count("undetermined"),
                found["seconds"],
            )
    print(f"\nDecided in full: {len(times)} of {total} ({len(times) / total:.1%}).")
    print(f"Their median time is {statistics.median(times):.2g} s.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("set", choices=["cases", "biomodels"])
    parser.add_argument("path", type=Path)
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for one model")
    parser.add_argument("--baseline", type=Path, help="a JSON file that keeps msolve's results")
    parser.add_argument("--fibre", help="the script that runs msolve")
    parser.add_argument("--python", default=sys.executable, help="the interpreter for that script")
    parser.add_argument("--known", action="store_true", help="leave out the models without a known answer")
    parser.add_argument("--outputs", choices=["all", "two"], default="all", help="two: the first and the last state")
    parser.add_argument("--sample", type=int, help="take this many files, evenly spaced")
    options = parser.parse_args()
    (cases if options.set == "cases" else biomodels)(options)


if __name__ == "__main__":
    main()
