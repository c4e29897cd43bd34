"""The symbolic model, the result records and the errors. This package imports none of its siblings."""

from .errors import ModelError, ModelWarning, NotAffineError, OdescopeError, UnsupportedError, UsageError
from .explanation import Explanation, Gain, Group, Measurements, Repair, Threshold
from .expressions import TIME
from .model import Event, Experiment, Model, SteadyState
from .result import Algorithm, Result, Role, Settings, Step, Variable
from .solutions import FunctionVerdict, Solutions
from .verdicts import Uniqueness, Verdict
