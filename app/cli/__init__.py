"""The command line: see docs/command-line.md."""

from __future__ import annotations

import gc
import sys

from .messages import INTERRUPTED


def main() -> None:
    """Run the command that the arguments name, and exit with its status."""
    gc.set_threshold(400_000, 20, 100)  # importing SymPy makes many objects and no garbage
    try:
        from .app import run

        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = INTERRUPTED
    gc.freeze()  # spares the collections at exit
    sys.exit(status)
