"""How many BioModels have an undetermined variable, with the middle state as the only output, and why.

    python benchmarks/undetermined.py FOLDER [plain] [model-starts] [steady-state] [--part I/N] [--time-limit S]

The analysis counts its work and does not time it, so the shares do not depend on the machine. The time limit only cuts
off the few largest networks; a model that it cuts off counts as undetermined.
"""

from __future__ import annotations

import time
import warnings
from collections import Counter
from pathlib import Path
from threading import Event, Timer

from harness import header, parser_for, row

import odescope
from odescope.models.reasons import Reason, Stop, Unfollowed

OPTIONS = {"plain": {}, "model-starts": {"model_starts": True}, "steady-state": {"steady_state": True}}


def cause_of(file: Path, options: dict, seconds: float) -> tuple[str, str] | None:
    """Return the kind and the words of the first undetermined variable's reason; None if there is nothing to ask."""
    cancel = Event()
    (timer := Timer(seconds, cancel.set)).start()
    try:
        if not (model := odescope.read(file)).states:
            return None
        result = odescope.analyze(model, measure=[model.states[len(model.states) // 2]], cancel=cancel, **options)
    except odescope.OdescopeError:
        return None
    finally:
        timer.cancel()
    reason = next((x.reason or "" for x in result if x.verdict == "undetermined"), None)
    if reason is None:
        return "decided", ""
    return next((kind.name for kind in (*Unfollowed, *Reason, *Stop) if kind.is_in(reason)), "other"), reason


def main() -> None:
    parser = parser_for(__doc__, release=False)
    parser.add_argument("folder", type=Path)
    parser.add_argument("starts", nargs="*", help=f"among {', '.join(OPTIONS)}; by default all")
    parser.add_argument("--part", default="1/1", help="take every Nth file, beginning with the Ith")
    parser.add_argument("--time-limit", type=float, default=120, help="seconds for one file")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    first, step = map(int, options.part.split("/"))
    found = {start: Counter[str]() for start in options.starts or OPTIONS}
    for start, causes in found.items():
        for file in sorted(options.folder.glob("*.xml"))[first - 1 :: step]:
            began = time.process_time()
            if cause := cause_of(file, OPTIONS[start], options.time_limit):
                causes[cause[0]] += 1
                print(f"{file.stem} {time.process_time() - began:.2f} s", *cause, flush=True)
    header("Initial conditions", "Models", "Undetermined", "Share", "Causes")
    for start, causes in found.items():
        total, left = causes.total(), causes - Counter(decided=causes["decided"])
        named = ", ".join(f"{cause.lower().replace('_', ' ')} {count}" for cause, count in left.most_common())
        row(start, total, left.total(), f"{left.total() / total:.1%}", named)


if __name__ == "__main__":
    main()
