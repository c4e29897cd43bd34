"""A format that is not read is named, and a fault in one that is read keeps its own message."""

import io
import zipfile

import pytest

from odescope.importers import read
from odescope.importers.foreign import FOREIGN, name_foreign
from odescope.models import ModelError, UnsupportedError


def zipped(*names):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, "<a/>")
    return data.getvalue()


OFFICE = b"\xd0\xcf\x11\xe0" + bytes(600)
SAMPLES = [
    ("Word", "a.docx", zipped("[Content_Types].xml", "word/document.xml")),
    ("Word", "a.doc", OFFICE + "WordDocument".encode("utf-16-le")),
    ("PDF", "a.pdf", b"%PDF-1.5\n%\xe2\xe3\n1 0 obj\0"),
    ("spreadsheet", "a.xlsx", zipped("xl/workbook.xml")),
    ("spreadsheet", "a.xls", OFFICE + "Workbook".encode("utf-16-le")),
    ("live script", "a.mlx", zipped("matlab/document.xml")),
    ("Simulink", "a.slx", zipped("simulink/blockdiagram.xml")),
    ("SimBiology", "a.sbproj", zipped("simbiodata.mat")),
    ("COPASI", "a.cps", '<?xml version="1.0"?>\n<!-- made -->\n<COPASI xmlns="http://www.copasi.org/static/schema"/>'),
    ("CellML", "a.cellml", '<?xml version="1.0"?>\n<model name="m"\n xmlns="http://www.cellml.org/cellml/2.0#"/>'),
    ("SED-ML", "a.xml", '<sedML xmlns="http://sed-ml.org/"/>'),
    ("Jupyter", "a.ipynb", '{\n "cells": []\n}'),
    ("NONMEM", "a.mod", "; run 1\n$PROB one\n$INPUT ID TIME DV\n$PRED\nY=THETA(1)"),
    ("NONMEM", "a.ctl", "$SUBROUTINE ADVAN2 TRANS2\n$PK\nCL=THETA(1)"),
    ("NONMEM", "a.txt", "DADT(1)=-K*A(1)"),
    ("ModelingToolkit", "a.txt", "D(x) ~ -k*x"),
    ("mrgsolve", "a.cpp", "$PROB one\n$PARAM K=1\n$CMT A\n$ODE\ndxdt_A = -K*A;"),
    ("mrgsolve", "a.mod", "[ PARAM ] K=1\n[ CMT ] A\n"),
    ("nlmixr2", "a.R", "one <- function() {\n ini({\n k <- 1\n })\n model({\n linCmt() ~ add(s)\n })\n}"),
    ("rxode2", "a.R", "m <- rxode2({\n d/dt(A) = -k*A\n})"),
    ("deSolve", "a.R", "f = function(t, y, p) {\n with(as.list(c(y, p)), {\n list(-k*A)\n })\n}"),
    ("Monolix", "a.txt", "[LONGITUDINAL]\ninput = {k}\nEQUATION:\nddt_A = -k*A"),
    ("DAISY", "a.txt", 'WRITE "M"$\nb_ := {y1,x1}$\nc_ := {df(x1,t)=-k*x1, y1=x1}$'),
    ("ObservabilityTest", "a.mpl", "VectorField := [-k*A]:\nOutputSystem := [A]:"),
    ("Catalyst", "a.jl", "rn = @reaction_network begin\n k, A --> 0\nend"),
    ("ModelingToolkit", "a.jl", "@mtkmodel M begin\n @equations begin\n D(x) ~ -k*x\n end\nend"),
    ("DifferentialEquations", "a.jl", "function f!(du, u, p, t)\n du[1] = -p[1]*u[1]\nend"),
    ("BioNetGen", "a.bngl", "begin model\nbegin reaction rules\n A() -> 0 k\nend reaction rules\nend model"),
    ("Data2Dynamics", "a.def", 'DESCRIPTION\n"m"\n\nPREDICTOR\nt T min time 0 10\n'),
    ("IQM", "a.txt", "********** MODEL NAME\nm\n********** MODEL STATES\nd/dt(A) = -k*A"),
    ("AMIGO2", "a.m", "inputs.model.n_st=1;\ninputs.model.eqns=char('dA=-k*A');"),
    ("Stan", "a.stan", "functions {\n vector f(real t, vector y) { return -y; }\n}"),
    ("Modelica", "a.mo", "model M\n Real x;\nequation\n der(x) = -x;\nend M;"),
    ("Mathematica", "a.m", "eq = {x'[t] == -k x[t]};"),
    ("StrikePy options", "options.py", "import sympy as sym\nmodelname = 'C2M'\nnnzDerU = [1]"),
    ("Tellurium", "a.py", "import tellurium as te\nr = te.loada('''\nmodel m\n A -> ; k*A\nend\n''')"),
    ("PySB", "a.py", "from pysb import *\nModel()"),
    ("SciPy", "a.py", 'import numpy as np\ndef f(t, y):\n    """\n    dy/dt = -y\n    """\n    return -y\ny0 = [1]'),
    ("Madonna", "a.txt", "METHOD RK4\nSTOPTIME = 10\nd/dt(A) = -k*A\ninit A = 1"),
    ("Madonna", "a.txt", "d/dt(A) = -k*A\ninit A = 1"),
    ("XPP", "a.ode", "x'=-k*x\nparam k=1\n@ total=10\ndone\n"),
    ("COMBOS", "a.txt", "dx1/dt = -(k2,1 + k0,1)*x1 + u1\ny1 = x1"),
    ("COMBOS", "a.txt", "dx1/dt = -x1; dx2/dt = x1*k,deg - reaction,1,k1*x2; y1 = x2"),
    ("LaTeX", "a.tex", "\\begin{align}\n\\dot{x} &= -k x\n\\end{align}"),
    ("LaTeX", "a.txt", "$\\dot x = -k x$"),
]


def contents(data, encoding="utf-8", newline="\n"):
    return data if isinstance(data, bytes) else data.replace("\n", newline).encode(encoding)


@pytest.mark.parametrize(("named", "file", "data"), SAMPLES, ids=lambda value: str(value)[:20])
def test_the_format_is_named(tmp_path, named, file, data):
    for saved in {contents(data), contents(data, "utf-16", "\r\n")}:
        (tmp_path / file).write_bytes(saved)
        with pytest.raises(UnsupportedError) as caught:
            read(tmp_path / file)
        assert named in caught.value.cause
        assert caught.value.path == tmp_path / file


def test_every_row_has_a_sample(tmp_path):
    assert len({name_foreign(tmp_path, contents(data)).cause for *_, data in SAMPLES}) == len(FOREIGN)


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("a.txt", "# from NONMEM's $DES, \\frac{a}{b} and ODESystem(\nx' = -k*x +* 2\ny = x"),
        ("a.txt", "dx1/dt = -max(k1,2)*x1 +* 2\ny = x1"),
        ("a.txt", "dx1/dt = -0,5*x1\ny = x1"),
        ("a.jl", "@variables z\node = @ODEmodel(\n x'(t) = -k*x(t) +* 2,\n y(t) = x(t))"),
        ("a.m", "syms x k\n% \\dot{x}\nf = -k*x +* 2;"),
        ("a.m", "syms x k\ntitle('$\\dot{x}$')\nf = -k*x +* 2;"),
        ("a.py", "import sympy as sym\ndef g(a):\n    return a\nf = [[missing]]"),
    ],
)
def test_a_slip_in_a_format_that_is_read_keeps_its_line(tmp_path, file, text):
    (tmp_path / file).write_text(text)
    with pytest.raises(ModelError) as caught:
        read(tmp_path / file)
    assert caught.value.line
