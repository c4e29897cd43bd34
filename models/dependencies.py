"""What depends on what."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from sympy import Expr

from .expressions import names_in

T = TypeVar("T")


def closure(first: Iterable[T], following: Callable[[T], Iterable[T]]) -> set[T]:
    """Return the first items, and all that any chain of `following` leads to from them."""
    found = set(first)
    pending = list(found)
    while pending:
        new = set(following(pending.pop())) - found
        found |= new
        pending += new
    return found


def dependents(first: Iterable[T], uses: Mapping[T, Iterable[T]]) -> set[T]:
    """Return the first items, and all that use one of them through any chain."""
    users: dict[T, list[T]] = {}
    for user, sources in uses.items():
        for source in sources:
            users.setdefault(source, []).append(user)
    return closure(first, lambda source: users.get(source, ()))


def names_behind(expressions: Iterable[Expr], definitions: Mapping[str, Expr]) -> set[str]:
    """Return the names that the expressions use, directly or through definitions."""
    return closure(names_in(*expressions), lambda name: names_in(definitions[name]) if name in definitions else ())
