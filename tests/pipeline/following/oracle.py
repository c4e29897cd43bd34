"""Comparing a result with the answer of tools/simulate.py, or of a case of cases/experiments.json."""

import importlib.util
import sys
import tempfile
from pathlib import Path

import odescope

FLAGS = {"--measure": ("measure", lambda x: [x]), "--experiments": ("experiments", int)}
# This answer holds only because the simulator stops at t = 4, before the other nutrient limits growth.
ENDED = {"liebig-minimum": "duration: 4\n"}


def load_simulator(shared):
    spec = importlib.util.spec_from_file_location("simulate", Path(shared) / "tools" / "simulate.py")
    sys.modules["simulate"] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def simulated(simulator, spec, seed=0):
    """Return the answer in the form of a case, or None if there is no clear one."""
    try:
        answer = simulator.analyse(spec, seed)
    except simulator.SimulationError:
        return None
    names = {v: [x for x, found in answer.verdicts.items() if found == v] for v in ("observable", "unobservable")}
    return names | {"deficiency": answer.deficiency} if answer.clear else None


def problem(case):
    """Return the model of a case and its options."""
    arguments, options = iter(case.get("args", ())), {}
    for flag in arguments:
        if flag == "--steady-state":
            options["steady_state"] = True
        else:
            key, convert = FLAGS[flag]
            options[key] = convert(next(arguments))
    if "suffix" not in case:
        return odescope.parse(case["model"] + ENDED.get(case.get("name"), "")), options
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model{case['suffix']}"
        path.write_text(case["model"], encoding="utf-8")
        return odescope.read(path), options


def faults(result, case):
    """Return what is wrong or open, by kind. A deficiency counts only where every variable has its verdict."""
    expected = {x: verdict for verdict in ("observable", "unobservable") for x in case[verdict]}
    found = {x.name: x.verdict.value for x in result}
    decided = {x: verdict for x, verdict in found.items() if verdict != "undetermined"}
    deficiency = case.get("deficiency", result.deficiency)
    listed = {
        "contradicted": [x for x, verdict in decided.items() if expected.get(x, verdict) != verdict],
        "missing": [x for x in expected if x not in found],
        "undetermined": [x for x in found if x not in decided],
        "deficiency": [result.deficiency, deficiency] if decided == found and result.deficiency != deficiency else [],
    }
    return {kind: names for kind, names in listed.items() if names}
