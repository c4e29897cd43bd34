"""Formats that are not read, each with the shortest way to get its model in.

A file is looked up here only after a reader has refused it, so no pattern can make a readable file unreadable.
"""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

from ..models import ModelError, UnsupportedError
from ..models.arguments import with_options
from .source import decode

_SEARCHED = 2**19  # bytes at each end of a file; an archive lists its names last
_LINE = r"^[ \t]*"
_ZIP = r"\APK(?s:.*)"
_XML = r"\A\s*+(?=<)(?s:.{0,4000}?)"
_NO_MACRO = r"\A(?!(?s:.*)@(?:ODE|DDS)model)(?s:.*?)"  # a fault in a macro that is read keeps its own message
_IN_TEXT = "In a text file, write"
_OUTPUT = "and add a line for each output, such as y = x"

FOREIGN = (  # what the file is, a pattern that only such files have, and the remedy; the first that matches is taken
    (
        "a Word, PDF or rich text document",
        rf"\A(?:%PDF-|\{{\\rtf|\xd0\xcf\x11\xe0(?s:.*)W\0o\0r\0d\0D)|{_ZIP}(?:word/document\.xml|opendocument\.text)",
        "Copy the equations into a plain text file",
    ),
    (
        "a spreadsheet",
        rf"\A\xd0\xcf\x11\xe0(?s:.*)W\0o\0r\0k\0b|{_ZIP}(?:xl/workbook|opendocument\.spreadsheet)",
        "Copy the equations into a plain text file",
    ),
    ("a MATLAB live script", rf"{_ZIP}matlab/document\.xml", "In MATLAB, save it as a plain .m file"),
    ("a Simulink model", rf"{_ZIP}simulink/blockdiagram", f"{_IN_TEXT} each integrator's equation as x' = ..."),
    ("a SimBiology project", rf"{_ZIP}simbiodata\.mat", "Export the model with sbmlexport, and give that file"),
    ("a COPASI model", rf"{_XML}<COPASI\b", "In COPASI choose File, Export SBML, and give that file"),
    (
        "a CellML model",
        rf"{_XML}<model\b[^<>]{{0,2000}}cellml\.org/cellml|{_ZIP}\.cellml",
        "Convert it to SBML, for example with the Python package sbml2cellml",
    ),
    ("a SED-ML description of a simulation", rf"{_XML}<sedML\b", "Give the SBML file that it names as its source"),
    ("a Jupyter notebook", r'\A\s*\{\s*"cells"\s*:', "Copy the cell with the model into a file of its own"),
    (
        "a NONMEM control stream",
        rf"{_LINE}\$(?i:PROB\w*[ \t](?s:.{{0,5000}}?)^[ \t]*\$(?:INPUT|DATA)|SUBR\w*|DES)\b|{_LINE}DADT\(",
        f"{_IN_TEXT} each DADT(1) = ... of $DES (or of the ADVAN) as A1' = ..., with A1 for A(1), {_OUTPUT}",
    ),
    (
        "an mrgsolve model",
        rf"{_LINE}(?:(?:\$|\[ ?)(?:PARAM|CMT|PKMODEL)\b|dxdt_\w+[ \t]*=)",
        f"{_IN_TEXT} each dxdt_CENT = ... as CENT' = ..., with the formulas that it uses, {_OUTPUT}",
    ),
    (
        "an nlmixr2 or rxode2 model in R",
        r"\b(?:ini|model|rxode2?|RxODE)[ \t]*\(\s{0,80}[{\"']\s(?s:.{0,9000}?)(?:d/dt\(|linCmt\()",
        f"Copy the d/dt(...) lines and the formulas that they use into a text file, {_OUTPUT}",
    ),
    (
        "an R script, as for deSolve",
        r"<-[ \t]*function[ \t]*\(|\blibrary\([\"']?deSolve|\bwith[ \t]*\([ \t]*as\.list\(",
        f"{_IN_TEXT} each derivative that the function returns, such as dS <- ..., as S' = ..., {_OUTPUT}",
    ),
    (
        "a Monolix model",
        rf"{_LINE}(?:\[LONGITUDINAL\]|ddt_\w+[ \t]*=)",
        f"{_IN_TEXT} each ddt_A = ... as A' = ..., with the formulas that it uses, {_OUTPUT}",
    ),
    (
        "a DAISY model",
        rf"{_LINE}(?i:B1?_[ \t]*:=|daisy\(\))",
        f"{_IN_TEXT} each equation of C_ on its own line, with x1' for df(x1,t), and name any inputs as inputs: u1",
    ),
    (
        "a model for ObservabilityTest",
        rf"{_LINE}(?:VectorField|OutputSystem)[ \t]*:=",
        f"{_IN_TEXT} x' = ... for each of Variables and VectorField, y = ... for each of OutputSystem, and inputs: u",
    ),
    (
        "a Catalyst reaction network",
        rf"{_NO_MACRO}@(?:reaction_network|network_component)\b",
        f"{_IN_TEXT} each reaction with its whole rate law, as A -> B; k*A for k, A --> B, {_OUTPUT}",
    ),
    (
        "a ModelingToolkit model",
        rf"{_NO_MACRO}(?:@mtkmodel\b|@variables\b|\bODESystem\(|\bD\(\w+\) ?~)",
        f"{_IN_TEXT} each D(x) ~ ... as x' = ..., each measured quantity as y = ..., and any inputs as inputs: u",
    ),
    (
        "a Julia function for DifferentialEquations.jl",
        rf"{_NO_MACRO}(?:\bODEProblem\(|^function \w+!\(d\w+,)",
        f"{_IN_TEXT} each du[1] = ... as u1' = ..., with u1 for u[1] and p1 for p[1], {_OUTPUT}",
    ),
    (
        "a BioNetGen model",
        rf"{_LINE}begin (?:reaction rules|reactions|molecule types|seed species)\b",
        "End the .bngl file with generate_network() and writeSBML(), run it, and give the SBML file",
    ),
    (
        "a Data2Dynamics model",
        rf"{_LINE}PREDICTOR(?:-DOSERESPONSE)?\b",
        "Load it in Data2Dynamics, export it with arExportPEtab, and give the .yaml or SBML file",
    ),
    (
        "an IQM Tools model",
        rf"{_LINE}\*{{5,20}} MODEL STATES",
        "Export it with IQMexportSBML, and give that file",
    ),
    (
        "an AMIGO2 problem",
        rf"{_LINE}inputs\.model\.eqns\b",
        f"{_IN_TEXT} each 'dx1=...' of inputs.model.eqns as x1' = ..., the observables as y = ..., and inputs: u",
    ),
    (
        "a Stan program",
        rf"{_LINE}functions[ \t]*\{{",
        f"{_IN_TEXT} each dydt[1] = ... as x1' = ..., with x1 for y[1], {_OUTPUT}",
    ),
    (
        "a Modelica model",
        rf"{_LINE}der\(\w+\)[ \t]*=.*;",
        f"{_IN_TEXT} each der(x) = ... as x' = ..., {_OUTPUT}",
    ),
    (
        "Mathematica code",
        r"\bNDSolve(?:Value)?\[|\w'\[t\][ \t]*==|\A\(\* Content-type: application/vnd\.wolfram",
        f"{_IN_TEXT} each x'[t] == ... as x' = ..., with x for x[t] and * in every product, {_OUTPUT}",
    ),
    (
        "a StrikePy options file",
        rf"\A(?=(?s:.*){_LINE}(?:import|from) )(?s:.*){_LINE}modelname[ \t]*=",
        "Give the model's own file. nnzDerU is <input_derivatives>, nnzDerW is <unknown_input_derivatives>,"
        " and prev_ident_pars is <known>",
    ),
    (
        "a Python script for Tellurium",
        r"\.load(?:a|AntimonyModel)\(",
        "Save the Antimony text in it as a .ant file, and give that",
    ),
    (
        "a Python script for PySB",
        rf"{_LINE}(?:from|import) pysb\b",
        "Write SBML with python -m pysb.export model.py sbml, and give that file",
    ),
    (
        "a Python function, as for SciPy",
        rf"\A(?!(?s:.*){_LINE}f[ \t]*=)(?s:.*){_LINE}(?:def \w+\(|(?:from|import) scipy\b)",
        f"{_IN_TEXT} each derivative that it returns as S' = ..., {_OUTPUT}; or call it on SymPy symbols,"
        " and give the result to odescope.build",
    ),
    (
        "a Berkeley Madonna model",
        rf"{_LINE}(?i:METHOD[ \t]+(?:RK[24]|Euler|Auto|Stiff)\b|STOPTIME[ \t]*=)"
        rf"|\A(?=(?s:.*){_LINE}d/dt ?\()(?s:.*){_LINE}(?i:init )",
        f"Copy the d/dt(...) lines and the formulas that they use into a text file, without the values, {_OUTPUT}",
    ),
    (
        "an XPP model",
        rf"{_LINE}(?i:(?:par|param|init)[ \t]+\w+[ \t]*=|@[ \t]+\w+[ \t]*=|done[ \t]*\n?\Z)",
        "Copy the equations and functions into a text file, without the par, init, @ and done lines,"
        f" spell each name in one case, {_OUTPUT}",
    ),
    (
        "a model for COMBOS",
        r"\A(?=(?s:.*)\bdx1/dt[ \t]*=)(?s:.*)[-+*/=] ?\(?[a-zA-Z]\w*+(?:,\w++)++(?![.)(]|/dt| ?=|')",
        "Write each name such as k2,1 as k2_1, and name any inputs in a line inputs: u1",
    ),
    (
        "written in LaTeX",
        r"^[^#%'\"\n]{0,200}?\\(?:[dt]?frac[ \t]*\{|dot[ \t{]|begin\{(?:align|equation|eqnarray|cases|document))",
        "Write the plain form, with * in every product: dx_1/dt = -k_12*x_1 + beta*x_2",
    ),
)


def name_foreign(path: Path, data: bytes) -> UnsupportedError | None:
    """Return the error that names a file's format, if it is one of these."""
    ends = data if len(data) <= 2 * _SEARCHED else data[:_SEARCHED] + data[-_SEARCHED:]
    text = ends.decode("latin-1")
    with suppress(ModelError):
        text = decode(ends, path)
    text = re.sub(r"(?m)^[ \t]*(?:#|%(?!PDF-)|//).*", "", text) if "\0" not in text else text
    for what, pattern, remedy in FOREIGN:
        if re.search(pattern, text, re.MULTILINE):
            return UnsupportedError(f"the file is {what}, which odescope does not read", with_options(remedy), path)
    return None
