"""The MATLAB functions that a script may call. Importing a module here registers its functions."""

from . import containers, derivatives, mathematics, matrices, reductions, symbolic, texts
from .registry import FUNCTIONS
from .session import NOT_RUN, OUTSIDE, ScriptError
from .sets import equal
from .toolboxes import STAND_INS

__all__ = ["FUNCTIONS", "NOT_RUN", "OUTSIDE", "STAND_INS", "ScriptError", "equal"]
