"""Reports compile in one column and in two, with no overfull box. ODESCOPE_FULL=1 takes every class and model."""

import os
import re
from dataclasses import replace

import pytest

import odescope
from odescope.exporters import formatted
from odescope.importers.examples import example_names

FULL = bool(os.environ.get("ODESCOPE_FULL"))
CLASSES = ["[twocolumn]{article}", "[journal]{IEEEtran}", "{article}", "[5p]{elsarticle}", "[reprint]{revtex4-2}"]
EVERY = ["compact", "verdicts", "steps", "models", "solutions", "explanation", "equations", "graph", "methods"]


def manuscript(*subjects):
    return "\\clearpage\n".join(formatted(subject, "latex", parts=EVERY) for subject in subjects)


@pytest.fixture(scope="module")
def examples(oral):
    results = [odescope.analyze(name) for name in example_names()]
    others = [odescope.analyze("jak-stat", algorithm="orc-df"), odescope.analyze("jak-stat", input_derivatives=0)]
    return manuscript(oral, odescope.explain("jak-stat")) + formatted([*results, *others], "latex")


@pytest.mark.parametrize("document_class", CLASSES if FULL else CLASSES[:2])
def test_the_bundled_examples_compile_at_one_size(examples, pdflatex, document_class):
    pdflatex(examples, document_class)
    tables = re.findall(r"\\begin\{table.*?\\end\{table", examples, re.DOTALL)
    assert len(tables) > 12
    assert all(r"\footnotesize" in table and not re.search("resizebox|scriptsize|small\\b", table) for table in tables)


@pytest.mark.parametrize("number", [19, 35, 271, 955] if FULL else [35])
def test_biomodels_compile(corpus, pdflatex, number):
    model = odescope.read(corpus("biomodels") / f"BIOMD{number:010}.xml")
    source = manuscript(odescope.explain(model, measure=[model.states[len(model.states) // 2]], time_limit=60))
    assert "BIOMD" not in source.partition(r"\label")[0]
    for document_class in CLASSES if FULL else CLASSES[:1]:
        pdflatex(source, document_class)


def test_the_compact_table_takes_one_column(made_up, bolie):
    long = made_up([f"a_parameter_with_a_long_name_{3 * i}" for i in range(400)])
    for subject in (long, bolie, [bolie, replace(bolie, variables=bolie.variables[1:])]):
        assert re.findall(r"\\begin\{table\*?\}", formatted(subject, "latex", parts=["compact"])) == [r"\begin{table}"]


def test_bibtex_has_an_entry_for_each_citation(oral, pdflatex):
    source = formatted(oral, "latex", parts=["methods", "bibtex"], standalone=True)
    cited, entries = set(re.findall(r"\\cite\{(\w+)", source)), r"@article\{(\w+)"
    assert len(cited) == 4
    assert cited == set(re.findall(entries, formatted(oral, "bibtex"))) <= set(re.findall(entries, source))
    assert "References" not in source
    pdflatex(source)
