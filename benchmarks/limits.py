"""How soon a time limit ends the analysis of the largest SBML files in a folder, each in a process of its own.

    python benchmarks/limits.py FOLDER [--count N] [--time-limit S] [--one-output]

Times run from the start of the analysis, when the file has been read. All states are measured, or the middle one.
"""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

from harness import header, in_process, parser_for, row, timed, warm_up

OPTIONS = {"--steady-state": "steady_state", "--explain": "explain", "--global": "globally"}


def ending(path: str, option: str, limit: float, one_output: bool) -> tuple[float, bool] | None:
    """Return the seconds and whether the limit was reached, or None if the model or the option is refused."""
    import odescope

    warnings.simplefilter("ignore")
    try:
        model = odescope.read(path)
        options: dict[str, Any] = {"measure": [model.states[len(model.states) // 2]]} if one_output else {}
        seconds, _ = timed(lambda: odescope.analyze(model, time_limit=limit, **{option: True}, **options))
    except odescope.OdescopeError:
        return None
    return seconds, seconds >= limit


def main() -> None:
    parser = parser_for(__doc__, release=False)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--time-limit", type=float, default=3)
    parser.add_argument("--one-output", action="store_true")
    options = parser.parse_args()
    paths = sorted(options.folder.resolve().glob("*.xml"), key=lambda path: -path.stat().st_size)[: options.count]
    in_process(warm_up)
    header("Option", "Models", "Refused", "Reached the limit", "Latest end, s", "Its model")
    for flag, option in OPTIONS.items():
        runs = {
            path.stem: in_process(ending, str(path), option, options.time_limit, options.one_output) for path in paths
        }
        ended = {name: run for name, run in runs.items() if run}
        latest = max(ended, key=ended.__getitem__)
        reached = sum(stopped for _, stopped in ended.values())
        row(f"`{flag}`", len(runs), len(runs) - len(ended), reached, ended[latest][0], latest)


if __name__ == "__main__":
    main()
