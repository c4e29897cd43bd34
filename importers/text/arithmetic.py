from ..expressions.arithmetic import *  # noqa: F403
