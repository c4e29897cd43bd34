"""Whether a run still fits in memory: it is better to stop than to be killed, or to make the machine swap."""

from __future__ import annotations

import math
import re
import sys
from pathlib import Path
from typing import Any

from .errors import UsageError
from .reasons import Clause, Stop

_RESERVE = 2**28  # bytes that are left to the machine, and for writing the partial result
_SMALL = 2**29  # a process below this size is not the one that has filled the machine
_CGROUPS = (  # of a container or a cluster's job, in versions 2 and 1: line of /proc/self/cgroup, folder, limit, use
    (r"^0::/(.*)", "/sys/fs/cgroup", "memory.max", "anon"),
    (r"^\d+:memory:/(.*)", "/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"),
)


def memory_size(size: Any) -> int:
    """Return the bytes in a size such as 500MB or 1.5G. Units are powers of 1024."""
    match = re.fullmatch(r"\s*(\d{1,15}(?:\.\d+)?)\s*([KMGT])i?B?\s*", str(size), re.IGNORECASE)
    if not match or not float(match[1]):
        raise UsageError(f"{size!r} is not a memory limit", "Give a number with its unit, such as 500MB or 4GB")
    return int(float(match[1]) * 1024 ** (1 + "KMGT".index(match[2].upper())))


def shortage(limit: int | None, wanted: int = 0) -> Clause | None:
    """Return why this process cannot go on with `wanted` more bytes, or None if it can."""
    import psutil

    used = psutil.Process().memory_info()
    size = used.rss + wanted
    if limit is not None and size > limit:
        return Stop.MEMORY_LIMIT(limit >> 20)
    if size > _SMALL and min(psutil.virtual_memory().available, _left_in_cgroups()) < wanted + _RESERVE:
        return Stop.OUT_OF_MEMORY()
    return Stop.OUT_OF_MEMORY() if used.vms + wanted + _RESERVE // 4 > _address_space() else None


def _address_space() -> float:
    """Return the bytes that `ulimit -v` allows. Past them FLINT and LLVM end the process, where NumPy would raise."""
    if sys.platform == "win32":
        return math.inf
    import resource

    most = resource.getrlimit(resource.RLIMIT_AS)[0]
    return math.inf if most == resource.RLIM_INFINITY else most


def _left_in_cgroups() -> float:
    """Return the bytes that Linux's control groups leave to this process, of which psutil knows nothing."""
    left, groups = math.inf, _text(Path("/proc/self/cgroup"))
    for line, root, limit, use in _CGROUPS:
        for own in map(Path, re.findall(line, groups, re.MULTILINE)):
            for folder in (root / each for each in (own, *own.parents)):
                most = _text(folder / limit).strip()
                if most.isdigit() and (used := re.search(rf"^{use} (\d+)", _text(folder / "memory.stat"), re.M)):
                    left = min(left, int(most) - int(used[1]))
    return left


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
