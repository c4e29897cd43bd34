"""Encodings, archives, external models, and files that are damaged or built to do harm."""

import gzip
import io
import random
import zipfile
from pathlib import Path

import pytest
from sbml_documents import COMP, CORE, DECAY, body, document, function, parameter, rate, rule

from odescope.importers import read
from odescope.importers.sbml import read_sbml
from odescope.models import ModelError, UnsupportedError, limits

PLAIN = document(*DECAY, parameter("a", extra='name="µ€"'))
SBML_FORMAT = "http://identifiers.org/combine.specifications/sbml.level-3.version-2"


def parse(data):
    return read_sbml(Path("m.xml"), data.encode() if isinstance(data, str) else data)


def archive(files, master=None):
    entries = (f'<content location="./{n}" format="{SBML_FORMAT}" master="{str(n == master).lower()}"/>' for n in files)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as out:
        for name, text in {"manifest.xml": f"<omexManifest>{''.join(entries)}</omexManifest>", **files}.items():
            out.writestr(name, text)
    return packed.getvalue()


def submodels(*references):
    parts = (f'<comp:submodel comp:id="s{n}" comp:modelRef="{name}"/>' for n, name in enumerate(references))
    return f"<comp:listOfSubmodels>{''.join(parts)}</comp:listOfSubmodels>"


def hierarchy(top, definitions):
    listed = "".join(
        f'<comp:modelDefinition id="{name}">{text}</comp:modelDefinition>' for name, text in definitions.items()
    )
    listed = f"<comp:listOfModelDefinitions>{listed}</comp:listOfModelDefinitions>"
    return f'<sbml {CORE} {COMP}><model id="top">{top}</model>{listed}</sbml>'


def referring(source):
    external = f'<comp:externalModelDefinition comp:id="e" comp:source="{source}"/>'
    listed = f"<comp:listOfExternalModelDefinitions>{external}</comp:listOfExternalModelDefinitions>"
    return f'<sbml {CORE} {COMP}><model id="top">{submodels("e")}</model>{listed}</sbml>'


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.replace("UTF-8", "UTF-16").encode("utf-16-be"),
        PLAIN.encode("cp1252"),
        PLAIN.replace("UTF-8", "ISO-8859-15").encode("iso-8859-15"),
        ("\n" + PLAIN).replace("\n", "\r\n"),
        gzip.compress(PLAIN.encode()),
        archive({"models/a.xml": PLAIN}),
        archive({"a.xml": document(*DECAY), "b.xml": PLAIN}, master="b.xml"),
    ],
    ids=range(9),
)
def test_other_forms_give_the_same_model(data):
    assert parse(data) == parse(PLAIN)


def test_lines_survive_notes_and_long_files():
    notes = "<notes>" + "<p>text</p>\n" * 70_000 + "</notes>"
    text = document(*DECAY[:2], rate("x", "y")).replace("<listOfP", f"{notes}<listOfP", 1)
    with pytest.raises(ModelError) as caught:
        parse(text)
    assert caught.value.line == 70_005


def test_submodels_are_flattened():
    assert parse(hierarchy(submodels("d", "d"), {"d": body(*DECAY)})).states == ("s0__x", "s1__x")


def test_external_models_beside_the_file_or_in_its_archive(tmp_path):
    (tmp_path / "a part.xml").write_bytes(PLAIN.encode("utf-16"))
    (tmp_path / "top.xml").write_text(referring("a%20part.xml"))
    assert read(tmp_path / "top.xml").states == ("s0__x",)
    assert parse(archive({"m/part.xml": PLAIN, "m/top.xml": referring("part.xml")})).states == ("s0__x",)


def test_external_models_may_refer_to_others(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "inner.xml.gz").write_bytes(gzip.compress(PLAIN.encode()))
    (tmp_path / "parts" / "outer.xml").write_text(referring("inner.xml.gz"))
    (tmp_path / "top.xml").write_text(referring("parts/outer.xml"))
    assert read(tmp_path / "top.xml").states == ("s0__s0__x",)


@pytest.mark.parametrize("source", ["../part.xml", "{}/part.xml", "file://{}/part.xml", "urn:miriam:x", "absent.xml"])
def test_other_external_models_are_not_followed(tmp_path, source):
    (tmp_path / "part.xml").write_bytes(PLAIN.encode())
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner" / "top.xml").write_text(referring(source.format(tmp_path.as_posix())))
    with pytest.raises(ModelError, match="is not a file beside this one"):
        read(tmp_path / "inner" / "top.xml")


def test_a_file_that_includes_itself(tmp_path):
    (tmp_path / "top.xml").write_text(referring("top.xml"))
    with pytest.raises(ModelError, match="contains itself"):
        read(tmp_path / "top.xml")


def nested(operator, depth):
    return document(*DECAY[:2], rate("x", f"<apply><{operator}/>" * depth + "<ci>x</ci>" + "</apply>" * depth))


def doubling(formula):
    functions = [function(f"f{n + 1}", f"lambda(a, {formula.replace('f', f'f{n}')})") for n in range(40)]
    return document(function("f0", "lambda(a, a*a + a)"), *functions, *DECAY, rule("k", "f40(x)"))


def long_sum(count):
    return document(*DECAY[:2], rate("x", f"<apply><plus/>{'<ci>x</ci>' * count}</apply>"))


def test_long_sums_are_not_deep():
    assert str(parse(long_sum(limits.XML_OPERANDS - 9)).rates["x"]) == f"{limits.XML_OPERANDS - 9}*x"
    assert str(parse(nested("minus", 901)).rates["x"]) == "-x"


BAD = {
    "a web page": "<!DOCTYPE html><html><body>Not found<br></body></html>",
    "root element is <sedML>": "<sedML/>",
    "holds no model": f"<sbml {CORE}/>",
    "cut short": PLAIN[:200],
    "entities": '<!-- a --><!DOCTYPE a [<!ENTITY b "c">]><sbml>&b;</sbml>',
    "Entity 'b' not defined": "<sbml>&b;</sbml>",
    "more than 1000 levels": nested("sin", 50_000),
    "more than 100 levels": nested("sin", 500),
    "operands in a row": long_sum(50_000),
    "expand to more than|nested more": doubling("f(f(a))"),
    "expand to more than": doubling("f(2*a + 1) + f(3*a)"),
    "contains itself": hierarchy(submodels("a"), {"a": submodels("b"), "b": submodels("a")}),
    "no such SId in the model: 'z'": hierarchy(
        '<listOfParameters><parameter id="a" constant="true"><comp:replacedBy comp:idRef="z" comp:submodelRef="s0"/>'
        f"</parameter></listOfParameters>{submodels('d')}",
        {"d": body(*DECAY)},
    ),
    "XML tags": f"<sbml>{'<a/>' * limits.XML_TAGS}</sbml>",
    "does not define": hierarchy(submodels("z"), {"a": ""}),
    "more than 1000 submodels": hierarchy(
        submodels("d30"), {"d0": body(*DECAY)} | {f"d{n + 1}": submodels(f"d{n}", f"d{n}") for n in range(30)}
    ),
    "gzip file is damaged": gzip.compress(PLAIN.encode())[:-20],
    "archive is damaged": archive({"a.xml": PLAIN})[:-30],
    "points outside itself": archive({"../a.xml": PLAIN}),
    "several models": archive({"a.xml": PLAIN, "b.xml": PLAIN}),
    "holds no SBML": archive({}),
}


@pytest.mark.parametrize("cause", BAD)
def test_bad_files(monkeypatch, cause):
    monkeypatch.setattr(limits, "EXPANDED_TERMS", 50_000)
    with pytest.raises(ModelError, match=cause) as caught:
        parse(BAD[cause])
    assert "m.xml" in str(caught.value)


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: archive({"a.xml": data})])
def test_inflation_is_bounded(monkeypatch, pack):
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    with pytest.raises(ModelError, match="unpacks to more than 1 MiB"):
        parse(pack(b" " * 2**22))


def test_a_required_package_is_refused_by_name():
    package = 'xmlns:q="http://www.sbml.org/sbml/level3/version1/qual/version1" q:required="true"'
    with pytest.raises(UnsupportedError, match="'qual'"):
        parse(f"<sbml {CORE} {package}><model><q:listOfTransitions/></model></sbml>")


def test_damage_never_gives_another_exception():
    generator = random.Random(0)
    refused = 0
    for _ in range(300):
        pieces = generator.choice([PLAIN, hierarchy(submodels("d"), {"d": body(*DECAY)})]).replace(">", "> ").split(" ")
        pieces[generator.randrange(len(pieces))] = generator.choice(["", *pieces])
        try:
            parse(" ".join(pieces))
        except ModelError:
            refused += 1
    assert 0 < refused < 300
