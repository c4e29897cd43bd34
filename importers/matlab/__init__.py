"""MATLAB without MATLAB: STRIKE-GOLDD's files, GenSSI's and AMICI's model functions, and right-hand sides for ode45.

A reader of the same variables in another language computes with `Algebra`, and gives a `Workspace` to `build_model`.
"""

from .algebra import Algebra
from .builder import build_model
from .extras import Extras
from .files import read_mat, read_script
from .options import ToolboxOptions, is_options, read_options
from .variables import Workspace
