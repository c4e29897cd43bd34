import random
import re
from dataclasses import replace

import pytest

import odescope
from odescope.exporters import formatted
from odescope.exporters.render.latex_math import Mathematics, Symbols
from odescope.exporters.render.latex_text import escape, subscripted
from odescope.exporters.reports.names import ReadableNames
from odescope.importers.expressions import parse_expression
from odescope.models import Algorithm, Settings
from odescope.models.run import Run, Status
from odescope.pipeline.local.lie_derivatives import lie_derivatives


def pages(log):
    return int(re.search(r"\((\d+) pages?", log)[1])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("k_on", r"k_{\mathrm{on}}"),
        ("beta1", r"\beta_{1}"),
        ("x1_exp2", r"x_{1,\mathrm{exp2}}"),
        ("β", r"{\beta}"),
        ("k1e", "k_{1e}"),
        ("k₁₂", "k_{12}"),
        ("theta_aTc", r"\theta_{\mathrm{aTc}}"),
        ("STAT5", r"\mathrm{STAT5}"),
        ("p1EpoRpJAK2", r"\mathrm{p1EpoRpJAK2}"),
        *((name, None) for name in ("_k", "k__on", "k_", "50%_a&b#1", "rate_of_growth", "Epo_EpoR")),
    ],
)
def test_names_are_set_as_people_write_them(name, expected):
    assert subscripted(name) == expected


def test_only_constants_are_taken_for_rate_constants():
    assert [subscripted(name, constant=True) for name in ("ka", "Km2", "Emax", "kappa", "kinase")] == [
        *("k_{a}", "K_{m2}", r"E_{\mathrm{max}}", r"\kappa", r"\mathrm{kinase}")
    ]
    assert subscripted("kin") == r"\mathrm{kin}"


def test_two_names_never_look_the_same():
    names = ["k1", "k_1", "beta", "β", "k2"]
    symbols = Symbols(ReadableNames({name: name for name in names}))
    assert list(filter(symbols.get, names)) == ["k1", "beta", "k2"]


def test_text_is_escaped():
    assert escape("50%_a&b#1") == r"50\%\_a\&b\#1"
    assert escape("\\input{x} --é") == r"\textbackslash{}input\{x\} -{}-\'{e}"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a - (b + c)*x", r"a - x\,(b + c)"),
        ("-a/(b + x)", r"-\frac{a}{b + x}"),
        ("(a + b)^2/3", r"\frac{(a + b)^{2}}{3}"),
        ("(a*b)^c", r"(a\,b)^{c}"),
        ("(a^b)^c", r"(a^{b})^{c}"),
        ("(-2)^a", "(-2)^{a}"),
        ("(1/3)^a", r"\left( \frac{1}{3} \right)^{a}"),
        ("3*2^a", r"3 \cdot 2^{a}"),
        ("2.5e-7*a", r"2.5 \times 10^{-7}\,a"),
        ("1e9^a", "(10^{9})^{a}"),
        ("sqrt(a)/log(x)", r"\frac{\sqrt{a}}{\operatorname{ln}(x)}"),
        ("abs(a - t)", r"\lvert a - t \rvert"),
        ("1/sqrt(a + b)", r"\frac{1}{\sqrt{a + b}}"),
    ],
)
def test_expressions_keep_their_meaning(text, expected):
    model = odescope.parse("x' = a*b*c*x")
    assert Mathematics(ReadableNames.of(model))(parse_expression(text, model)) == expected


@pytest.mark.parametrize("standalone", [False, True])
def test_awkward_names_compile(made_up, awkward, pdflatex, standalone):
    text = " ".join(awkward)
    model = {"name": "50%_a&b#1 \\x", "notes": [text], "source": text, "labels": {"k1": text}}
    result = made_up(awkward, model | {"not_analysed": {"s_%": text}}, stopped=text)
    parts = ["summary", "verdicts", "steps", "models", "equations", "methods"]
    source = formatted(result, "latex", parts=parts, standalone=standalone)
    assert r"50\%\_a\&b\#1" in source
    assert pages(pdflatex(source)) > 1


def test_random_names_compile(made_up, pdflatex):
    generator = random.Random(5)
    alphabet = [*map(chr, range(1, 0x180)), *map(chr, range(0x391, 0x3D7)), *"_ab1'" * 40, *"′−→₁²😀\u2028\ud800"]
    names = sorted({"".join(generator.choices(alphabet, k=generator.randint(1, 6))) for _ in range(600)} - {"x"})
    assert pages(pdflatex(formatted(made_up(names), "latex", parts=["verdicts", "equations"], standalone=True))) > 5


def test_500_variables_break_across_pages(made_up, pdflatex):
    names = [f"reaction{i}_k" for i in range(499)]
    labels = dict.fromkeys(names[::7], "the rate at which a complex of receptor and ligand enters the cell")
    source = formatted(made_up(names, {"labels": labels}), "latex", parts=["verdicts", "equations", "methods"])
    assert len(re.findall("& (identifiable|.textbf{un)", source)) == 499
    log = pdflatex(source)
    assert pages(log) > 10
    assert "Overfull \\vbox" not in log


def test_a_table_of_many_models_compiles(made_up, pdflatex):
    results = [
        made_up(["a", "b", "c"], {"name": f"Author{i}_a_model_with_a_long_name_that_describes_it"}) for i in range(60)
    ]
    others = [replace(result, settings=Settings(algorithm=Algorithm.ORC_DF)) for result in results]
    failed = Run(model="x_%", status=Status.REFUSED, reason="a_b.xml:3: it has a <delay>")
    assert pages(pdflatex(formatted([*results, *others, failed], "latex"))) > 2


def test_equations_and_lie_derivatives_compile(pdflatex):
    c2m, switch = odescope.example("c2m"), odescope.example("ts-known")
    sources = [
        formatted(c2m, "latex", lie=lie_derivatives(c2m, 4) + lie_derivatives(c2m, 2, "orc-df")),
        formatted(switch, "latex", lie=lie_derivatives(switch, 2)),
        formatted(odescope.example("jak-stat"), "latex"),
        formatted(odescope.parse("x' = piecewise(a, t <= 2, floor(x)) + max(x, pi)\ny = exp(x)\nx(0) = a"), "latex"),
    ]
    assert r"\dot{x}_{2} &= k_{12}\,x_{1} - k_{21}\,x_{2}" in sources[0]
    assert r"\ddot{u}" in sources[0]
    assert pages(pdflatex("\n".join(sources))) > 3


def test_methods_state_the_algorithm_assumptions_and_citations(made_up):
    text = formatted(made_up(["a"], settings=Settings(algorithm=Algorithm.ORC_DF)), "text", parts=["methods"])
    text = " ".join(text.split())
    assert "ORC-DF algorithm (Maes et al., 2019)" in text
    assert "Initial states are unknown." in text
    assert "doi:10.3390/math8111876" in text
    assert "FISPO" not in text


def test_a_lone_table_carries_its_assumptions(made_up):
    source = formatted(made_up(["a"]), "latex", parts=["verdicts"])
    assert source.index("Initial states are unknown") < source.index(r"\end{table}")
    assert "section" not in source
