"""MATLAB without MATLAB: STRIKE-GOLDD's files, GenSSI's and AMICI's model functions, and right-hand sides for ode45."""

from .files import read_mat, read_script
from .options import ToolboxOptions, is_options, read_options

__all__ = ["ToolboxOptions", "is_options", "read_mat", "read_options", "read_script"]
