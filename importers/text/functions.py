from ..expressions.functions import *  # noqa: F403
