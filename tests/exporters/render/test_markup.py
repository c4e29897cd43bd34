from xml.etree import ElementTree

from odescope.exporters import formatted


def test_markup_in_names_stays_text(made_up):
    result = made_up(["a|b", "`c", "<script>"], {"notes": ["<img src=i> *b* [z](u)"]})
    text = formatted(result, "markdown")
    assert "| `a\\|b` | parameter |" in text
    assert "| `` `c `` |" in text
    assert r"- \<img src=i\> \*b\* \[z\](u)" in text
    page = ElementTree.fromstring(result._repr_html_())
    assert "<script>" in [cell.text for cell in page.iter("td")]
