"""Structural identifiability and observability of ODE models.

result = odescope.analyze(odescope.read("model.xml"), measure=["pSTAT/total"])
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import analyze, build, edit, example, explain, parse, read, report, write
    from .models import Model, ModelError, ModelWarning, OdescopeError, Result, Role, Uniqueness, UsageError, Verdict

__version__ = "0.2.0"
__all__ = [
    "Model",
    "ModelError",
    "ModelWarning",
    "OdescopeError",
    "Result",
    "Role",
    "Uniqueness",
    "UsageError",
    "Verdict",
    "analyze",
    "build",
    "edit",
    "example",
    "explain",
    "parse",
    "read",
    "report",
    "write",
]


def __getattr__(name: str) -> Any:
    """Import SymPy and the rest only when a public name is first used."""
    if name not in __all__:
        raise AttributeError(f"module 'odescope' has no attribute {name!r}")
    return getattr(import_module(".models" if name[0].isupper() else ".api", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
