import re
from xml.etree import ElementTree

from markdown_it import MarkdownIt

from odescope.exporters import formatted, fragment
from odescope.exporters.reports.contents import PARTS


def test_markup_in_names_stays_text(made_up):
    result = made_up(["a|b", "`c", "<script>"], {"notes": ["<img src=i> *b* [z](u)"]})
    text = formatted(result, "markdown")
    assert "| `a\\|b` | parameter |" in text
    assert "| `` `c `` |" in text
    assert r"- \<img src=i\> \*b\* \[z\](u)" in text
    page = ElementTree.fromstring(result._repr_html_())
    assert "<script>" in [cell.text for cell in page.iter("td")]


def rendered(subject, parts=()):
    html = MarkdownIt("commonmark").enable("table").render(formatted(subject, "markdown", parts=parts))
    return ElementTree.fromstring(f"<div>{html}</div>")


def test_commonmark_leaves_no_markup_behind(bolie, oral):
    for page in (rendered(bolie), rendered(oral), rendered([bolie, oral], [*PARTS])):
        for code in page.iter("code"):
            code.text = ""
        assert not re.search(r"[*`|\\]|^#", "".join(page.itertext()), re.MULTILINE)
    assert {"Fix", "Measure", "Experiments:"} <= {bold.text for bold in rendered(bolie).iter("strong")}


def test_commonmark_gives_every_name_back(made_up, awkward):
    names = [name for name in awkward if name.isprintable()]
    rows = rendered(made_up(names), ["verdicts"]).findall(".//tbody/tr")
    assert ["".join(row[0].itertext()) for row in rows] == [*names, "x"]


def test_a_page_stands_alone(bolie):
    page = formatted(bolie, "html")
    assert not re.search(r"<script|<link|<img|src=|@import|href=\"[^#]|url\([^#]", page)
    assert page.count("<svg") == 2
    assert page.index("<svg") < page.index("What is tied together")
    assert "<mfrac>" in page and "<mover" in page


def test_users_text_is_never_markup_in_a_page(made_up, awkward):
    text = " ".join(awkward) + " <script>alert(1)</script>"
    model = {"title": text, "labels": {"k1": "<script>"}, "latex_names": {"beta": r"\href{x}{<script>}"}}
    result = made_up([*awkward, "</math><script>"], model, timeline=[text])
    page = ElementTree.fromstring(fragment(result, parts=["summary", "compact", "graph", "equations", "methods"]))
    assert not [
        element for element in page.iter() if element.tag.endswith(("script", "}a")) or "href" in element.attrib
    ]
    assert "the LaTeX name of beta is not used" in "".join(page.itertext())
