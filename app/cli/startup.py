"""SymPy is two thirds of a small command's time. A tenth of it is packages that odescope has no use for."""

from __future__ import annotations

import builtins
import sys
from importlib import import_module, util
from types import SimpleNamespace
from typing import Any

_PUT_OFF = ("solvers", "geometry", "plotting")  # the rest of SymPy imports these only inside functions


def import_sympy() -> None:
    """Import SymPy, but those packages only when something asks for them or for one of their names."""
    if "sympy" in sys.modules or (spec := util.find_spec("sympy")) is None or spec.loader is None:
        return
    sympy, homes = util.module_from_spec(spec), {package: package for package in _PUT_OFF}

    def import_others(name: str, scope: Any = None, local: Any = None, names: Any = (), level: int = 0) -> Any:
        if level != 1 or name not in _PUT_OFF:
            return builtins.__import__(name, scope, local, names, level)
        homes.update(dict.fromkeys(names, name))
        return SimpleNamespace(**dict.fromkeys(names))

    def on_first_use(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module 'sympy' has no attribute {name!r}")
        package = import_module(f"sympy.{homes[name]}")
        return package if name in _PUT_OFF else getattr(package, name)

    namespace = vars(sympy)
    namespace["__builtins__"] = vars(builtins) | {"__import__": import_others}  # for SymPy's __init__.py alone
    vars(spec.loader)["create_module"] = lambda _: sympy
    sys.meta_path.insert(0, finder := SimpleNamespace(find_spec=lambda name, *_: spec if name == "sympy" else None))
    try:
        builtins.__import__("sympy")
    finally:
        sys.meta_path.remove(finder)
    for name in homes.keys() - _PUT_OFF:
        if namespace[name] is None:
            del namespace[name]
    namespace["__getattr__"] = on_first_use
