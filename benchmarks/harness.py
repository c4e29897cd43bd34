"""What the benchmarks share: work in a process of its own, and tables."""

from __future__ import annotations

import argparse
import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any


def parser_for(description: str | None, release: bool = True) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    if release:
        parser.add_argument("--release", metavar="PYTHON", help="an interpreter with another release to compare with")
    return parser


def environment(python: str | None) -> dict[str, str]:
    """Return the variables for a process. Another interpreter must not find this odescope through PYTHONPATH."""
    dropped = {"PYTHONDONTWRITEBYTECODE", *(["PYTHONPATH"] if python else [])}
    return {name: value for name, value in os.environ.items() if name not in dropped}


def in_process(
    function: Callable[..., Any], *arguments: Any, limit: float | None = None, python: str | None = None
) -> Any:
    """Return function(*arguments) from a fresh process, or None if it takes longer than the limit. All is JSON."""
    module = Path(function.__code__.co_filename).stem
    script = f"import json, sys, harness, {module}; harness.answer({module}.{function.__name__}(*json.load(sys.stdin)))"
    options = {"input": json.dumps(arguments), "text": True, "stdout": subprocess.PIPE, "cwd": Path(__file__).parent}
    try:
        done = subprocess.run(
            [python or sys.executable, "-c", script], env=environment(python), timeout=limit, check=True, **options
        )
    except subprocess.TimeoutExpired:
        return None
    return json.loads(done.stdout.splitlines()[-1])


def answer(value: Any) -> None:
    """End a process started by `in_process`, from any depth."""
    print(json.dumps(value), file=sys.__stdout__, flush=True)
    os._exit(0)


def peak_megabytes() -> float:
    import resource  # not on Windows

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def warm_up() -> None:
    """Run every part of the compiled kernel once, so that a later process finds it on disk."""
    import odescope

    rates = [f"x{n}' = (a{n} + b{n}*x{(n + 1) % 90})/(c{n} + x{n})" for n in range(90)]
    odescope.analyze(odescope.parse("\n".join([*rates, "y = x0"])))


def beside(seconds: float, other: float | None, limit: float) -> list[Any]:
    """Return the cells for another program's time, which is None beyond the limit, and for the ratio."""
    if other is None:
        return [f"over {limit:.0f}", f"over {limit / seconds:.1f}"] if limit else ["", ""]
    return [other, other / seconds]


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    outcome = work()
    return time.perf_counter() - began, outcome


def header(*titles: str) -> None:
    print(f"\n{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    row(*titles)
    print("|---" * len(titles) + "|")


def row(*cells: Any) -> None:
    shown = (f"{cell:.3g}" if isinstance(cell, float) and cell < 100 else cell for cell in cells)
    print("|", " | ".join(f"{cell:.0f}" if isinstance(cell, float) else str(cell) for cell in shown), "|", flush=True)
