"""The whole command on SBML files, all states measured, beside the least that any such tool must spend.

    python benchmarks/biomodels.py FOLDER [--sample N] [--time-limit S]

The floor is a process that imports SymPy and libSBML, and lets libSBML read the file. The two alternate, file by
file, after one run of each that fills the caches.
"""

from __future__ import annotations

import statistics
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

from harness import header, parser_for, row

FLOOR = [sys.executable, "-c", "import sys, sympy, libsbml; libsbml.readSBML(sys.argv[1])"]
OURS = [sys.executable, "-m", "odescope", "analyze"]
OUTCOMES = {0: "result", 2: "refused", 3: "stopped by a limit"}


def run(command: list[str], limit: float) -> tuple[float, str, str]:
    """Return the seconds, the outcome and the last line of standard error."""
    began = time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", timeout=limit)
    except subprocess.TimeoutExpired:
        return limit, "cut off", ""
    message = done.stderr.strip().rpartition("\n")[2]
    return time.perf_counter() - began, OUTCOMES.get(done.returncode, "crashed"), message


def main() -> None:
    parser = parser_for(__doc__, release=False)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sample", type=int, help="take this many files, evenly spaced")
    parser.add_argument("--time-limit", type=float, default=600, help="seconds for one file")
    options = parser.parse_args()
    files = sorted(map(str, options.folder.glob("*.xml"))) or parser.error("the folder has no .xml file")
    count = min(options.sample or len(files), len(files))
    files = [files[index * len(files) // count] for index in range(count)]
    for command in (FLOOR, OURS):
        run([*command, files[0]], options.time_limit)

    outcomes: Counter[str] = Counter()
    timings = []
    for file in files:
        floor = run([*FLOOR, file], options.time_limit)[0]
        seconds, outcome, message = run([*OURS, file], options.time_limit)
        outcomes[outcome] += 1
        if outcome == "result":
            timings.append((seconds, floor, Path(file).stem))
        else:
            print(f"{Path(file).name}: {outcome}. {message}", flush=True)
    print(", ".join(f"{outcome}: {number} ({number / count:.1%})" for outcome, number in outcomes.most_common()))
    header("Models with a result", "Median, s", "Floor, s", "Median ratio", "Slowest, s", "Its model")
    if timings:
        ours, floor = (statistics.median(timing[column] for timing in timings) for column in (0, 1))
        ratio = statistics.median(seconds / floor for seconds, floor, _ in timings)
        row(f"{len(timings)} of {count}", ours, floor, ratio, *max(timings)[::2])


if __name__ == "__main__":
    main()
