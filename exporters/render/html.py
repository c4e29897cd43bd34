"""Reports as HTML, for notebooks and browsers."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from itertools import groupby

from ..reports.document import Block, Bullets, Equations, Heading, Mark, Paragraph, Span, Strong, Table, Text, spans
from .terminal import plain

_COLOURS = {"plain": "inherit", "good": "#2e8540", "bad": "#d9403a", "doubt": "#b8740a"}  # for light and dark themes
_PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<title>odescope report</title>
<style>
body { font-family: sans-serif; max-width: 64em; margin: 2em auto }
table { border-collapse: collapse; margin: 1em 0 }
thead { border-bottom: 1px solid }
th, td { padding: 0.15em 0.7em }
</style>
"""


def write_page(blocks: Iterable[Block]) -> str:
    return f"{_PAGE}{write_html(blocks)}\n</html>\n"


def write_html(blocks: Iterable[Block]) -> str:
    return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *map(_block, blocks), "</div>"])


def _block(block: Block) -> str:
    match block:
        case Heading(text):
            return f"<h4>{_text(text)}</h4>"
        case Paragraph(text):
            return f"<p>{_text(text)}</p>"
        case Bullets(items):
            return f"<ul>{''.join(f'<li>{_text(item)}</li>' for item in items)}</ul>"
        case Equations(lines, title):
            return f"<p>{_text(title)}{''.join('<br>' + _text((left, ' = ', right)) for left, right in lines)}</p>"
    return _table(block)


def _table(table: Table) -> str:
    def row(tag: str, cells: Iterable[Text]) -> str:
        sides = ("right" if column.numeric else "left" for column in table.columns)
        pairs = zip(sides, cells, strict=True)
        return "<tr>" + "".join(f'<{tag} style="text-align:{s}">{_text(cell)}</{tag}>' for s, cell in pairs) + "</tr>"

    groups = [(group, len(list(members))) for group, members in groupby(column.group for column in table.columns)]
    over = "".join(f'<th colspan="{count}" style="text-align:center">{_text(group)}</th>' for group, count in groups)
    head = f"<tr>{over}</tr>" * any(group for group, _ in groups) + row("th", (c.title for c in table.columns))
    body = "\n".join(row("td", cells) for cells in table.rows)
    caption = f"<p>{_text(table.caption)}</p>" if table.caption else ""
    notes = "".join(f"<p><small>{_text(note)}</small></p>" for note in table.notes)
    return f"{caption}<table><thead>{head}</thead><tbody>\n{body}\n</tbody></table>{notes}"


def _text(text: Text) -> str:
    return "".join(map(_span, spans(text)))


def _span(span: Span) -> str:
    if isinstance(span, Mark):
        return f"<sup>{span.letter}</sup>"
    words = escape(plain(span))
    if isinstance(span, Strong):
        return f'<b style="color:{_COLOURS[span.tone]}">{words}</b>'
    return words if isinstance(span, str) else f"<code>{words}</code>"
