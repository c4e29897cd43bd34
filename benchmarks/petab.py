"""odescope beside symident on PEtab problems: reading and analysing, each in a process of its own, with its start-up.

    python benchmarks/petab.py FOLDER [--release PYTHON] [--only NAME]... [--time-limit S] [--peer-limit S]

FOLDER has a folder with a YAML file for each problem. symident runs `detect` with its defaults and every core;
`--peer-limit 0` leaves it out. Memory is the largest resident size of a process and its children, sampled.
"""

from __future__ import annotations

import json
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from harness import beside, environment, header, parser_for, row

OURS = [sys.executable, "-m", "odescope", "analyze", "--format", "json"]
PEER_SCRIPT = """
import os, sys, symident
result = symident.detect(symident.read_petab(sys.argv[1]), cores=os.cpu_count())
print(f"deficiency {result.dim - result.rank}")
"""
PEER = [sys.executable, "-c", PEER_SCRIPT]


class Run(NamedTuple):
    seconds: float
    megabytes: int
    finished: bool
    outcome: str


def family(process: psutil.Process) -> list[psutil.Process]:
    return [process, *process.children(recursive=True)]


def summary(text: str) -> str:
    if not text.startswith("{"):
        return text.rpartition("\n")[2][-90:]
    result = json.loads(text)
    verdicts = [variable["verdict"] for variable in result["variables"] if variable["role"] == "parameter"]
    return f"deficiency {result['deficiency']}, {verdicts.count('undetermined')} of {len(verdicts)} undetermined"


def run(command: list[str], problem: Path, limit: float) -> Run:
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        variables = environment(None if command[0] == sys.executable else command[0])
        began, peak = time.perf_counter(), 0
        process = psutil.Popen([*command, str(problem)], stdout=output, stderr=errors, env=variables)
        while (status := process.poll()) is None and time.perf_counter() - began < limit:
            with suppress(psutil.Error):
                peak = max(peak, sum(member.memory_info().rss for member in family(process)))
                process.wait(0.2)
        seconds = time.perf_counter() - began
        if status is None:
            for member in family(process):
                with suppress(psutil.Error):
                    member.kill()
            process.wait()
        log = errors if status else output
        log.seek(0)
        outcome = "cut off" if status is None else summary(log.read().decode(errors="replace").strip())
    return Run(seconds, peak >> 20, status == 0, outcome)


def size(problem: Path) -> int:
    return sum(file.stat().st_size for file in problem.parent.iterdir())


def compared(ours: Run, other: Run) -> list:
    if not (other.finished or other.outcome == "cut off"):
        return ["error", ""]
    return beside(ours.seconds, other.seconds if other.finished else None, other.seconds)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", action="append", default=[], help="problems whose name has this in it")
    parser.add_argument("--time-limit", type=float, default=600, help="seconds for odescope on one problem")
    parser.add_argument("--peer-limit", type=float, default=600, help="seconds for symident on one problem")
    options = parser.parse_args()
    problems = sorted(options.folder.glob("*/*.yaml"))
    problems = [path for path in problems if any(part in path.parent.name for part in options.only or [""])]
    if not problems:
        parser.error("no problem was found")
    others = {"Release": ([options.release, *OURS[1:]], options.time_limit), "symident": (PEER, options.peer_limit)}
    others = {name: (command, limit) for name, (command, limit) in others.items() if command[0] and limit}
    for command in (OURS, *(command for command, _ in others.values())):
        run(command, min(problems, key=size), 60)  # fills the caches
    header("Problem", "Outcome", "Seconds", "MB", *(title for name in others for title in (f"{name}, s", "Ratio")))
    for problem in problems:
        ours = run(OURS, problem, options.time_limit)
        cells = (cell for command, limit in others.values() for cell in compared(ours, run(command, problem, limit)))
        row(problem.parent.name, ours.outcome, ours.seconds, ours.megabytes, *cells)


if __name__ == "__main__":
    main()
