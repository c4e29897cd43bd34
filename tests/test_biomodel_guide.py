"""The guide to a BioModel needs a file of the corpus, so its blocks are `console` and `text`, and are run here."""

from test_docs import BLOCK, ROOT, check_output, run_commands


def test_the_guide_shows_what_its_commands_print(corpus, monkeypatch, capsys):
    monkeypatch.chdir(corpus("biomodels"))
    blocks = [block for *_, block in BLOCK.findall((ROOT / "docs" / "guide-biomodel.md").read_text(encoding="utf-8"))]
    assert len(blocks) == 6
    for commands, shown in zip(blocks[::2], blocks[1::2], strict=True):
        check_output(shown, run_commands(commands, [], capsys))
