from ..expressions.lexer import *  # noqa: F403
