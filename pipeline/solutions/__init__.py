"""Global identifiability: which other values give the same outputs as a random true point."""

from .step import find_solutions

__all__ = ["find_solutions"]
