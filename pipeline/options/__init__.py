"""The options of an analysis, as the command line, Python and study files give them, applied to a model."""

from .prepare import Options, apply_options, budget_for, general_settings
