"""Standard output, standard error and the exit statuses."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

BAD_INPUT = 2
STOPPED = 3  # by a limit or Ctrl-C, with a partial result
INTERRUPTED = 130  # before there was any result


def tell(message: str) -> None:
    """Print a line on standard error, without the control characters that a file's text may hold."""
    print("".join(each if each.isprintable() else ascii(each)[1:-1] for each in message), file=sys.stderr)


@contextmanager
def tolerating_closed_pipe() -> Iterator[None]:
    """Go on quietly if the reader of standard output has seen enough, as `head` does."""
    try:
        yield
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
