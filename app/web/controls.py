"""What a message on the page calls an option: the control of static/index.html that sets it."""

from __future__ import annotations

from ...models.arguments import COMMAND_LINE, Interface

CONTROLS = {
    "select": "“Model”",
    **dict.fromkeys(("measure", "also_measure"), "“Further outputs”"),
    "functions": "“Is a function identifiable?”",
    "known": "“Known”",
    "unknown": "“New parameters in them”",
    "inputs": "the role of an input",
    "unknown_inputs": "the role of an unknown input",
    "starts": "the known initial conditions",
    "model_starts": "“The file's initial values are known”",
    "steady_state": "“Start at a steady state”",
    "algorithm": "“Algorithm”",
    "experiments": "“Experiments”",
    "time_limit": "“Time limit (s)”",
    "input_derivatives": "a known input's degree",
    "unknown_input_derivatives": "an unknown input's degree",
    "explain": "“Explain and advise”",
    "globally": "“Is the solution unique?”",
}


def _control(keyword: str, value: object) -> str:
    """What the page has no control for goes by its flag."""
    if keyword not in CONTROLS:
        return COMMAND_LINE.option(keyword, value)
    if value is None or value is True or keyword == "algorithm":
        return CONTROLS[keyword]
    return f"{CONTROLS[keyword]} {'to' if isinstance(value, str) else 'of'} {value}"


PAGE = Interface(_control, "the search under “Symbols”")
