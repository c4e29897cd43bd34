"""Runs the examples of the README and the docs: each page's blocks in order, in an empty folder.

A block with `title="NAME"` is written to that file, and `python` blocks share their names. In an `sh` block, each line
that begins with `odescope` must exit with status 0, or as a comment such as `# exit status 3` says. A comment such as
`# unobservable: a, b; deficiency: 1` or `# observable: all` must hold for the result. Each line of a `text output`
block must have been printed by the block before it, in that order; `...` stands for anything, and times may differ.
"""

import re
import shlex
import textwrap
from pathlib import Path

import pytest

from odescope import api
from odescope.app.cli.app import run
from odescope.models import limits

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^( *)```(\w*(?: output)?)(?: title="([^"]+)")?\n(.*?)^\1```$', re.MULTILINE | re.DOTALL)
CLAIM = re.compile(r"[#;] *(\w*observable|\w*identifiable|undetermined|deficiency|global|local): *([^;]+)")


def check_claims(line, result):
    for kind, stated in CLAIM.findall(line):
        if kind == "deficiency":
            assert result.deficiency == int(stated), line
            continue
        names = {"all": [x.name for x in result], "none": []}.get(stated.strip(), stated.replace(",", " ").split())
        assert set(result.names(kind)) == set(names), line


def check_output(shown, printed):
    def plain(text):
        return re.sub(r"<?\b\d[\d.]*(e-\d+)? m?s\b", "TIME", " ".join(text.split()))

    rest = plain(printed)
    for part in (plain(part) for line in shown.splitlines() for part in line.split("...")):
        assert part in rest, f"{part!r} is not printed, or not in this order:\n{printed}"
        rest = rest[rest.index(part) + len(part) :]


def run_commands(block, results, capsys):
    printed = ""
    for line in block.replace("\\\n", " ").splitlines():
        if line.startswith("odescope ") and not line.startswith("odescope serve"):
            results.clear()
            status, stated = run(shlex.split(line, comments=True)[1:]), re.search(r"exit status (\d)", line)
            out, err = capsys.readouterr()
            printed += err + out + err  # notes come before or after the report
            assert status == (int(stated[1]) if stated else 0), f"{line}\n{err}"
            check_claims(line, results[-1] if results else None)
    return printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_give_what_they_state(page, tmp_path, monkeypatch, capsys):
    names, results, printed, analyze = {"__name__": "example"}, [], "", api.analyze
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(api, "analyze", lambda *given, **named: results.append(analyze(*given, **named)) or results[-1])
    for _, language, title, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        block = textwrap.dedent(block)
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(compile(block, page.name, "exec"), names)
            printed = capsys.readouterr().out
        elif language == "sh":
            printed = run_commands(block, results, capsys)
        elif language == "text output":
            check_output(block, printed)


def test_a_false_claim_or_output_is_noticed():
    with pytest.raises(AssertionError):
        check_claims("odescope analyze bolie  # observable: all", api.analyze("bolie"))
    with pytest.raises(AssertionError):
        check_output("k identifiable", "k unidentifiable")


def test_the_map_names_only_files_that_exist():
    named = re.findall(r"`([\w/]+(?:/|\.py))`", (ROOT / "docs" / "development.md").read_text(encoding="utf-8"))
    assert [name for name in named if name not in ("cases/", "corpus/") and not any(ROOT.rglob(name.strip("/")))] == []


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
