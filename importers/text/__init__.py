"""The text format: see docs/text-format.md."""

from ..expressions import parse_expression
from .reader import parse_model

__all__ = ["parse_expression", "parse_model"]
