"""Runs the examples of the README and the docs: each page's blocks in order, in an empty folder.

A block with `title="NAME"` is written to that file. In an `sh` block, each line that begins with `odescope` must
exit with status 0, or with the one that a comment such as `# exit status 3` gives. `python` blocks share their names.
"""

import re
import shlex
import textwrap
from pathlib import Path

import pytest

from odescope.app.cli.app import run
from odescope.models import limits

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^( *)```(\w*)(?: title="([^"]+)")?\n(.*?)^\1```$', re.MULTILINE | re.DOTALL)


def commands(block):
    for line in block.replace("\\\n", " ").splitlines():
        if line.startswith("odescope "):
            status = re.search(r"# exit status (\d)", line)
            yield shlex.split(line, comments=True)[1:], int(status[1]) if status else 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for _, language, title, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        block = textwrap.dedent(block)
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(compile(block, page.name, "exec"), names)
        elif language == "sh":
            for arguments, status in commands(block):
                assert run(arguments) == status, f"odescope {shlex.join(arguments)}\n{capsys.readouterr().err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub("`[^`]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    links = re.findall(r"\]\((?!\w+:)([^)#]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_limit_is_stated_with_its_value():
    rows = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8").splitlines()
    for name, value in vars(limits).items():
        if name.isupper():
            [row] = [row for row in rows if f"`{name}`" in row]
            assert any(
                f"| {shown} |" in row for shown in (f"{value:,}", f"{value / 2**20:g} MiB", f"{value / 2**10:g} KiB")
            ), f"{name} is now {value}"
