"""Finds the equations in a script for StructuralIdentifiability.jl or SIAN."""

from __future__ import annotations

import re

from ...models import ModelError
from .statements import heading_of

_OPENING = re.compile(r"\s*(?:\w+\s*=\s*)?(?:\w+\.)?@ODEmodel\s*\(|\s*\w+\s*:=\s*\[(?=\s*(?:$|#|diff\b))")
_HARMLESS = re.compile(r"[\s;:]*(?:#.*|(?:using|import|read|with|restart)\b.*)?")


def unwrap(lines: list[str]) -> tuple[list[str], list[str]]:
    """Return the lines with the script around `@ODEmodel(...)` or `sigma := [...]` blanked, and notes on that."""
    openings = {index: match for index, line in enumerate(lines) if (match := _OPENING.match(line))}
    if not openings:
        return lines, []
    first, *others = openings
    if others:
        raise ModelError("the script has a second model", "Keep one model in each file", line=others[0] + 1)
    inside = _inside([lines[first][openings[first].end() :], *lines[first + 1 :]], first)
    kept = [line if heading_of(line) and not re.match(r"[^:]*\(", line) else "" for line in lines]
    kept = ["" if _HARMLESS.fullmatch(line) else line for line in kept]
    kept[first : first + len(inside)] = inside
    outside = [index for index in range(len(lines)) if not first <= index < first + len(inside)]
    skipped = [str(index + 1) for index in outside if not kept[index] and not _HARMLESS.fullmatch(lines[index])]
    note = f"Only the script's equations were read, not its other commands (line {', '.join(skipped)})."
    return kept, [note] if skipped else []


def _inside(lines: list[str], offset: int) -> list[str]:
    depth = 1
    for index, line in enumerate(lines):
        for bracket in re.finditer(r"[][()]", line.partition("#")[0]):
            depth += 1 if bracket[0] in "([" else -1
            if depth == 0:
                if line[bracket.end() :].partition("#")[0].strip(" \t;:"):
                    remedy = "Check the parentheses, or move the rest to a line of its own"
                    raise ModelError("text follows the bracket that ends the model", remedy, line=offset + index + 1)
                return [*lines[:index], line[: bracket.start()]]
    raise ModelError("the bracket that opens the model is never closed", "Add the missing one", line=offset + 1)
