"""Run the commands of docs/performance.md, and put the table that each prints in place of the one after it.

    python benchmarks/update.py [WORD...]

With words, only the commands that have one of them run. The variables that the page names must be set.
"""

from __future__ import annotations

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from harness import parser_for, timed

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "performance.md"
_COMMAND = re.compile(r"^```console\npython (benchmarks/.*)\n```\n\n", re.MULTILINE)
_TABLE = r"(?:\|.*\n)*"


def table_from(command: str) -> str:
    arguments = [os.path.expandvars(word) for word in shlex.split(command)]
    if unset := [word for word in arguments if "$" in word]:
        sys.exit(f"{unset[0]} names a variable that is not set")
    output = subprocess.run(
        [sys.executable, *arguments], cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True
    ).stdout
    print(output, flush=True)
    return "".join(line for line in output.splitlines(keepends=True) if line.startswith("|"))


def main() -> None:
    parser = parser_for(__doc__, release=False)
    parser.add_argument("words", nargs="*", metavar="WORD")
    words = parser.parse_args().words or [""]
    for found in list(_COMMAND.finditer(PAGE.read_text(encoding="utf-8"))):
        if any(word in found[1] for word in words):
            seconds, table = timed(lambda found=found: table_from(found[1]))
            before, after = re.split(re.escape(found[0]) + _TABLE, PAGE.read_text(encoding="utf-8"), maxsplit=1)
            PAGE.write_text(before + found[0] + table + after, encoding="utf-8")
            print(f"{found[1]}: {seconds:.0f} s", flush=True)


if __name__ == "__main__":
    main()
