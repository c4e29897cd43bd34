"""The paper's models as whole commands, beside another release and scripts for symident and StrikePy.

    python benchmarks/commands.py [--release PYTHON] [--peer-limit S] [--repeats N]

Each time is the median of the repeats, after a run that fills the caches; what needs over five seconds runs once.
The commands take turns, and a ratio is the median of those within a turn, so a change in the machine's speed cancels.
symident's script ends when its trace says that the rank is saturated. StrikePy gets inputs of unlimited degree.
A peer that is not installed is left out, and so are both with --peer-limit 0.
"""

from __future__ import annotations

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from itertools import cycle
from pathlib import Path

from harness import environment, header, parser_for, row, timed
from peers import for_strikepy, for_symident

import odescope

MODELS = ["c2m", "bolie", "2dof", "hiv-known", "hiv-unknown", "ts-known", "ts-unknown", "jak-stat"]
SYMIDENT = """
import os, sys, symident
class Trace:
    def write(self, text):
        if text.rstrip().endswith("] saturated"):
            os._exit(0)
    def flush(self):
        pass
sys.stdout = Trace()
symident.detect(symident.Model(**{keywords}), trace=True)
"""
STRIKEPY_OPTIONS = """
from math import inf
modelname, checkObser, maxLietime, prev_ident_pars = "{name}", 1, 100000, []
nnzDerU, nnzDerW = [inf] * {known}, [inf] * {unknown}
"""


Command = tuple[str | None, list[str]]  # an interpreter, if not this one, and its arguments
Times = list[float | str]  # seconds, or why there are none


def once(command: Command, folder: Path, limit: float | None) -> float | str:
    python, arguments = command
    options = {"cwd": folder, "env": environment(python), "timeout": limit, "capture_output": True, "check": True}
    try:
        return timed(lambda: subprocess.run([python or sys.executable, *arguments], **options))[0]
    except subprocess.TimeoutExpired:
        return f"over {limit:g}"
    except subprocess.CalledProcessError:
        return "fails"


def turns(commands: list[Command], folder: Path, options: argparse.Namespace) -> list[Times]:
    limit = options.peer_limit or None
    times = [[once(command, folder, limit)] for command in commands]
    quick = [pair for pair in zip(commands, times, strict=True) if not isinstance(pair[1][0], str) and pair[1][0] <= 5]
    for _ in range(options.repeats):
        quick.reverse()
        for command, each in quick:
            each.append(once(command, folder, limit))
    return [each[1:] or each for each in times]


def compared(times: Times, ours: Times) -> list[float | str]:
    """Return the cells for another program's time and for its ratio to ours."""
    if failure := next((time for time in times if isinstance(time, str)), None):
        return [failure, ""]
    return [statistics.median(times), statistics.median(time / own for time, own in zip(cycle(times), ours))]


def strikepy_command(model: odescope.Model, folder: Path) -> list[str]:
    """StrikePy reads models from, and writes results into, its own folder: it gets a copy of that."""
    name = "model_" + model.name.replace("-", "_")
    (folder / "StrikePy" / "models" / f"{name}.py").write_text(for_strikepy(model))
    settings = STRIKEPY_OPTIONS.format(name=name, known=len(model.inputs) or 1, unknown=len(model.unknown_inputs) or 1)
    (folder / "StrikePy" / "custom_options" / f"{name}.py").write_text(settings)
    return ["-c", f"from StrikePy.strike_goldd import strike_goldd; strike_goldd('{name}')"]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--peer-limit", type=float, default=600)
    parser.add_argument("--repeats", type=int, default=11)
    options = parser.parse_args()
    peers = ("symident", "StrikePy") if options.peer_limit else ()
    installed = {"Release": options.release, **{name: find_spec(name) for name in peers}}
    others = [name for name, found in installed.items() if found]
    header("Model", "Seconds", *(title for name in others for title in (f"{name}, s", "Ratio")))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if "StrikePy" in others:
            shutil.copytree(Path(installed["StrikePy"].origin).parent, folder / "StrikePy")
        for model in map(odescope.example, MODELS):
            analyze = ["-m", "odescope", "analyze", model.name]
            commands = {
                "Release": (options.release, analyze),
                "symident": (None, ["-c", SYMIDENT.format(keywords=for_symident(model))]),
                "StrikePy": (None, strikepy_command(model, folder) if "StrikePy" in others else []),
            }
            ours, *times = turns([(None, analyze), *map(commands.get, others)], folder, options)
            row(model.name, statistics.median(ours), *(cell for each in times for cell in compared(each, ours)))


if __name__ == "__main__":
    main()
