"""How records show themselves at Python's prompt and in Jupyter."""

from importlib import import_module
from typing import Any


def view(name: str) -> Any:
    """Return a method that calls this function of exporters/display.py.

    Python looks for such methods on the record's class, which lies below the exporters. So they are found by name
    when first shown, as pandas finds its plotting backend, and no class is ever patched.
    """
    return lambda *given, **named: getattr(import_module("odescope.exporters.display"), name)(*given, **named)
