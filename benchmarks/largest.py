"""The slowest BioModels with one output, the middle state: from a cold start to the verdicts, in a process each.

    python benchmarks/largest.py FOLDER [--release PYTHON] [--release-limit RATIO] [--only NUMBER...]

The time includes the imports and the reading. The other release is cut off at a multiple of this one's time; if it
finishes, a difference in verdicts, orders or ranks is reported. Releases may read a model's switches differently.
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

from harness import beside, header, in_process, parser_for, peak_megabytes, row, timed, warm_up

SLOWEST = [255, 469, 470, 471, 472, 473, 496, 497]


def analysed(path: str) -> dict[str, Any]:
    import odescope

    model = odescope.read(path)
    result = odescope.analyze(model, measure=[model.states[len(model.states) // 2]])
    verdicts, ranks = [(x.name, x.verdict, x.order) for x in result.variables], [step.rank for step in result.steps]
    return {"verdicts": verdicts, "ranks": ranks, "megabytes": peak_megabytes()}


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--release-limit", type=float, default=20, metavar="RATIO")
    parser.add_argument("--only", type=int, nargs="+", default=SLOWEST, metavar="NUMBER")
    options = parser.parse_args()
    for python in {None, options.release}:
        in_process(warm_up, python=python)
    header("Model", "Unknowns", "Steps", "Seconds", "MB", "Release, s", "Ratio", "Release, MB")
    paths = [options.folder.resolve() / f"BIOMD{number:010}.xml" for number in options.only]
    for path in filter(Path.exists, paths):
        seconds, ours = timed(lambda path=path: in_process(analysed, str(path)))
        limit, other, old = options.release_limit * seconds if options.release else 0, 0.0, None
        if limit:
            other, old = timed(lambda p=path, x=limit: in_process(analysed, str(p), python=options.release, limit=x))
        if old and any(old[key] != ours[key] for key in ("verdicts", "ranks")):
            print(f"The releases differ on {path.stem}", file=sys.stderr)
        cells = *beside(seconds, old and other, limit), old["megabytes"] if old else ""
        row(path.stem, len(ours["verdicts"]), len(ours["ranks"]), seconds, ours["megabytes"], *cells)


if __name__ == "__main__":
    main()
