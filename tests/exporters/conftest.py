import shutil
import subprocess
from dataclasses import replace

import pytest
from sympy import Add, Symbol

import odescope
from odescope.exporters import formatted
from odescope.models import Model, Result, Role, Settings, Step, Variable, Verdict
from odescope.models.expressions import SWITCHES
from odescope.models.solutions import Alternative, FunctionVerdict, Positivity, Solutions, Uniqueness


@pytest.fixture(scope="session")
def awkward():
    return [
        *("_k", "k__on", "k_", "50%_a&b#1", "k_on", "beta1", "x1_exp2", "β", "beta", "k1", "k_1", "Kräfte", "温度"),
        *("\\input{x}", "$x$", "a^b~c", "[a]", "*", "a--b", "<b>|c", "=1+1", "a\x1b[2Jb", "a\nb", "`a`", "}{", "^^5c"),
        "a_name_that_is_far_too_long_to_fit_into_any_column_of_a_table_or_onto_one_line_of_a_page_of_a_journal",
    ]


@pytest.fixture(scope="session")
def made_up():
    """made_up(names) is a result whose parameters are in turn observable, unobservable and undetermined."""

    def build(names, model=None, **changes):
        rate = -Add(*map(Symbol, names)) * Symbol("x")
        equations = Model(rates={"x": rate}, outputs={"y": Symbol("x")}, parameters=tuple(names), **model or {})
        kinds = [
            {"verdict": Verdict.OBSERVABLE, "order": 1},
            {"verdict": Verdict.UNOBSERVABLE},
            {"verdict": Verdict.UNDETERMINED, "reason": "it occurs only in an event"},
        ]
        variables = [
            Variable(name=name, role=Role.PARAMETER, label=equations.labels.get(name), **kinds[i % 3])
            for i, name in enumerate(names)
        ]
        fields = {
            "equations": equations,
            "settings": Settings(),
            "assumptions": ["Initial states are unknown."],
            "deficiency": 1,
            "variables": [Variable(name="x", role=Role.STATE, verdict=Verdict.OBSERVABLE, order=0), *variables],
            "steps": [Step(order=k, rank=k + 1, observable=k + 1, seconds=0.25, rows=k + 1) for k in range(2)],
            "groups": [tuple(names[1::3])],
        }
        return Result(**fields | changes)

    return build


@pytest.fixture(scope="session")
def with_solutions(made_up):
    """A result with every field of the global answer, functions and a timeline, in names that need quotes."""
    ka, k, t = Symbol("k a"), Symbol("k"), Symbol("t")
    uniqueness = {"x": Uniqueness.GLOBAL, "k a": Uniqueness.LOCAL, "k": Uniqueness.LOCAL, "t": Uniqueness.UNDETERMINED}
    result = made_up(["k a", "k", "t"], deficiency=0, groups=(), timeline=["It rests.", "A dose is given."])
    return replace(
        result,
        variables=[replace(v, verdict=Verdict.OBSERVABLE, reason=None, uniqueness=uniqueness[v.name]) for v in result],
        functions=[
            FunctionVerdict(name="=sum", expression=-ka - k, verdict=Verdict.OBSERVABLE, uniqueness=Uniqueness.GLOBAL)
        ],
        solutions=Solutions(
            count=2,
            maps=[Alternative(values={"k a": k, "k": ka}, positivity=Positivity.ALWAYS)],
            conditions=[SWITCHES[">"](ka, k)],
            reasons={"t": "time ran out"},
            combinations={k * t: Uniqueness.UNDETERMINED},
            stopped="time ran out",
        ),
    )


@pytest.fixture(scope="session")
def oral():
    """The oral-dose model, in which absorption and elimination can swap."""
    model = odescope.parse("title: Oral dose\nG' = -ka*G + u\nA' = ka*G - ke*A\nconc = A/V\ninputs: u")
    return odescope.analyze(model, globally=True, functions=["CL=ke*V", "ke/V"])


@pytest.fixture(scope="session")
def bolie():
    return odescope.explain("bolie")


@pytest.fixture(scope="session")
def words():
    """words(subject, format, parts) is a report on one line."""
    return lambda subject, format="text", parts=(): " ".join(formatted(subject, format, parts=parts).split())


def _needs(source, document_class):
    times = ["ptmr7t.tfm"] * ("IEEEtran" in document_class)
    return [document_class.partition("{")[2][:-1] + ".cls", *times, *["tikz.sty"] * ("tikzpicture" in source)]


@pytest.fixture
def pdflatex(tmp_path):
    """pdflatex(source) compiles a document, or a fragment in a plain narrow article, and returns the log."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")

    def compiled(source, document_class="{article}"):
        if not shutil.which("kpsewhich") or subprocess.run(["kpsewhich", *_needs(source, document_class)]).returncode:
            pytest.skip("a LaTeX class or package is not installed")
        if "\\documentclass" not in source:
            packages = source.splitlines()[0].partition("Needs ")[2]
            source = f"\\documentclass{document_class}{packages}\\begin{{document}}\n{source}\n\\end{{document}}"
        (tmp_path / "main.tex").write_text(source, encoding="ascii")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "main.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
        log = (tmp_path / "main.log").read_text(encoding="latin-1")
        assert done.returncode == 0, log[-2000:]
        assert "Missing character" not in log
        assert "Float too large" not in log
        assert "Overfull" not in log, log[log.index("Overfull") :][:500]
        return log

    return compiled
