"""Standard output, standard error and the exit statuses."""

from __future__ import annotations

import codecs
import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

BAD_INPUT = 2
STOPPED = 3  # by a limit or Ctrl-C, with a partial result
INTERRUPTED = 130  # before there was any result


def set_up_streams() -> None:
    """Make printing safe on any standard output and error, even closed ones.

    A file or a pipe gets UTF-8, as the files of -o do: Windows would give it a code page without Greek letters.
    """
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115 (for the life of the process)
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            keep = stream.isatty() or codecs.lookup(stream.encoding).name == "ascii"
            stream.reconfigure(encoding=None if keep else "utf-8", errors="backslashreplace")


def tell(message: str) -> None:
    """Print a line on standard error, without the control characters that a file's text may hold."""
    try:
        print("".join(each if each.isprintable() else ascii(each)[1:-1] for each in message), file=sys.stderr)
    except OSError:
        _discard(sys.stderr)


@contextmanager
def tolerating_closed_pipe() -> Iterator[None]:
    """Go on quietly if the reader of standard output has seen enough, as `head` does."""
    try:
        yield
    except OSError as error:
        _discard(sys.stdout)
        if error.errno not in (errno.EPIPE, errno.EBADF, errno.EINVAL):  # the last is Windows' broken pipe
            raise


def _discard(stream: TextIO) -> None:
    """Lead a stream nowhere, so that Python's last flush does not fail again."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
