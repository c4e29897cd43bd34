"""How complete explanations are, whether their advice works, and what they cost beside the plain analysis.

    python benchmarks/explain.py CASES.json FOLDER [--commands N] [--every N]

CASES.json lists models as {"file": ..., "unobservable": [...]}, with files relative to FOLDER. Those that have
unobservable variables are explained, or every Nth of them. With --commands, every Nth is also timed as a command.
"""

from __future__ import annotations

import json
import statistics
import subprocess
import sys
from collections import Counter
from functools import partial
from pathlib import Path

from harness import header, parser_for, row, timed

import odescope
from odescope.models import Result


def command_ratio(path: Path) -> float:
    command = [sys.executable, "-m", "odescope", "analyze", str(path)]
    run = partial(subprocess.run, check=True, capture_output=True)
    return timed(partial(run, [*command, "--explain"]))[0] / timed(partial(run, command))[0]


def fixing_works(result: Result) -> bool:
    fix = [result[name] for group in result.explanation.groups for name in group.fix]
    options = {"known": "parameter", "starts": "state", "inputs": "unknown_input"}
    chosen = {option: [v.name for v in fix if v.role == role] for option, role in options.items()}
    return all(v.verdict == "observable" for v in odescope.analyze(result.equations, **chosen))


def measuring_works(result: Result) -> bool:
    outputs = {**result.equations.outputs, **{f"more_{x}": x for x in result.explanation.measurements.measure}}
    return all(v.verdict == "observable" for v in odescope.analyze(result.equations, measure=outputs))


def tally(result: Result) -> dict[str, int]:
    explanation = result.explanation
    tied = [group for group in explanation.groups if len(group.variables) > group.deficiency]
    return {
        "models": 1,
        "fully observable after fixing": fixing_works(result),
        "for which measuring is said to be enough": explanation.measurements.enough,
        "fully observable after measuring": measuring_works(result),
        "sets to measure proven smallest": explanation.measurements.smallest,
        "rewritten and confirmed": bool(explanation.reparameterised and not explanation.reparameterised.remaining),
        "with a search out of budget": any("budget" in note for note in explanation.notes),
        "groups": len(explanation.groups),
        "groups complete": sum(group.complete for group in explanation.groups),
        "groups that have combinations": len(tied),
        "of those, complete": sum(group.complete for group in tied),
    }


def main() -> None:
    parser = parser_for(__doc__, release=False)
    parser.add_argument("cases", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--commands", type=int, default=1, metavar="N")
    parser.add_argument("--every", type=int, default=1, metavar="N")
    arguments = parser.parse_args()
    cases = json.loads(arguments.cases.read_text(encoding="utf-8"))
    paths = [arguments.folder / case["file"] for case in cases if case["unobservable"]][:: arguments.every]
    odescope.explain("bolie")  # imports are not timed in process
    totals, ratios = Counter(), {"in a warm process, without reading": [], "as whole commands": []}
    for path in paths:
        plain, result = timed(partial(odescope.analyze, odescope.read(path)))
        more, result = timed(partial(odescope.explain, result))
        ratios["in a warm process, without reading"].append((plain + more) / plain)
        totals.update({key: int(count) for key, count in tally(result).items()})
    ratios["as whole commands"] = [command_ratio(path) for path in paths[:: arguments.commands]]
    for key, count in totals.items():
        print(f"{count:5} {key}")
    header("`--explain` against the plain analysis", "Models", "Median", "Most")
    for how, each in ratios.items():
        row(how.capitalize(), len(each), statistics.median(each), max(each))


if __name__ == "__main__":
    main()
