from ..expressions.grammar import Parser
from ..expressions.grammar import _placed as placed

__all__ = ["Parser", "placed"]
