"""Importing SymPy is most of a small command's time, and the command has no use for half of it.

SymPy's packages import all their modules, only to offer the names in them. On the command line, the packages listed
here import a module when one of its names is first asked for. SymPy stays whole. The library never does this.
"""

from __future__ import annotations

import builtins
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import resolve_name
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

_RELEASES = ("1.13.", "1.14.")  # whose modules were seen to load in any order; another is imported as usual
_ON_DEMAND = {  # not sympy.integrals or sympy.matrices.expressions, whose modules load in one order only
    "sympy",
    *(f"sympy.{name}" for name in ("calculus", "concrete", "functions", "matrices", "ntheory", "polys")),
    *(f"sympy.{name}" for name in ("polys.numberfields", "printing", "series", "simplify", "tensor")),
}
_AT_ONCE = {  # the packages use these themselves, or they register what others find as S.true or S.Reals
    f"sympy.{name}" for name in ("release", "core", "core.cache", "logic", "sets", "series.sequences")
}


def import_sympy() -> None:
    """Import SymPy, and leave the modules of the listed packages until they are used."""
    if "sympy" not in sys.modules:
        sys.meta_path.insert(0, _Finder())
        import sympy  # noqa: F401


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _ON_DEMAND else None
        if spec is None or type(spec.loader) is not SourceFileLoader:
            return None
        spec.loader = _Loader(name, spec.loader.path)
        return spec


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        if not import_module("sympy.release").__version__.startswith(_RELEASES):
            super().exec_module(module)
            return
        if self.name == "sympy":
            _lighten_evalf_table()
        namespace = vars(module)
        namespace["__builtins__"] = _offering((f"{self.name}.",))
        super().exec_module(module)
        namespace["_offers"] = {name: namespace.pop(name) for name, x in list(namespace.items()) if type(x) is _Offer}
        module.__class__ = _PackageOnDemand


class _Offer(tuple[str, str]):
    """A module that has not been imported, and a name in it."""


def _offering(prefixes: tuple[str, ...]) -> dict[str, Any]:
    """Return built-ins under which `from module import name` gives only an _Offer, for modules that begin so."""

    def offer(name: str, scope: Any = None, local: Any = None, names: Any = (), level: int = 0) -> Any:
        source = resolve_name("." * level + name, scope["__package__"] if level else None)
        if names and source.startswith(prefixes) and source not in _AT_ONCE:
            return SimpleNamespace(**{each: _Offer((source, each)) for each in names})
        return builtins.__import__(name, scope, local, names, level)

    return vars(builtins) | {"__import__": offer}


class _PackageOnDemand(ModuleType):
    _offers: dict[str, _Offer]

    def __getattr__(self, name: str) -> Any:
        if name in self._offers:
            source, original = self._offers[name]
            return vars(self).setdefault(name, getattr(import_module(source), original))
        if name in self._parts():
            return import_module(f".{name}", self.__name__)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        """Importing a module sets its name in its package. But sympy.simplify, for one, is to stay the function."""
        if not (isinstance(value, ModuleType) and name in self._offers):
            super().__setattr__(name, value)

    def _parts(self) -> set[str]:
        return {source.removeprefix(f"{self.__name__}.").partition(".")[0] for source, _ in self._offers.values()}


def _lighten_evalf_table() -> None:
    """SymPy lists how to evaluate each class. Let the list name sums and integrals without importing them."""
    evalf: Any = import_module("sympy.core.evalf")
    code = evalf._create_evalf_table.__code__

    def create() -> None:
        scope = vars(evalf) | {"__builtins__": _offering(("sympy.concrete.", "sympy.integrals."))}
        FunctionType(code, scope)()
        evalf.evalf_table = _TableWithOffers(scope["evalf_table"])

    evalf._create_evalf_table = create


class _TableWithOffers(dict[Any, Any]):
    def __missing__(self, kind: type) -> Any:
        if (entry := self.get((kind.__module__, kind.__name__))) is None:
            raise KeyError(kind)
        return entry
