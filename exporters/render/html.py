"""Reports as HTML that needs no script and nothing from elsewhere: a whole page, or a fragment for a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from html import escape
from itertools import groupby

from ..reports.document import (
    Bibliography,
    Block,
    Bullets,
    Code,
    Diagram,
    Equations,
    Formula,
    Heading,
    Mark,
    Name,
    Paragraph,
    Plots,
    Sign,
    Span,
    Strong,
    Table,
    Text,
    spans,
)
from ..reports.names import ReadableNames
from ..reports.plain import plain
from .mathml import MathML

STYLE = """
.odescope { line-height: 1.5; overflow-wrap: anywhere }
.odescope h2 { font-size: 1.15em; margin: 1.5em 0 0.4em }
.odescope h2:first-child { font-size: 1.35em; margin-top: 0 }
.odescope math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math, serif; font-size: 1.08em }
.odescope .equation { margin: 0.5em 0 0.5em 3em; text-indent: -1.5em; overflow: auto hidden; padding: 2px 0 2px 1.5em }
.odescope .equation math { text-indent: 0; margin: 0.15em 0 }
.odescope .table { overflow-x: auto; margin: 0.8em 0 0.4em }
.odescope table { border-collapse: collapse; border-block: 1.5px solid; overflow-wrap: normal }
.odescope thead { border-bottom: 1px solid }
.odescope th, .odescope td { padding: 0.15em 0.7em; text-align: left; vertical-align: baseline }
.odescope .number { text-align: right; font-variant-numeric: tabular-nums }
.odescope .centre { text-align: center }
.odescope .section td { border-top: 1px solid #8884 }
.odescope .note, .odescope figcaption { font-size: 0.9em; margin: 0.2em 0 }
.odescope figure { margin: 1.5em 0 }
.odescope figure svg { display: block; max-width: 100%; height: auto; margin-bottom: 0.5em }
.odescope pre { overflow-x: auto }
.odescope .good { color: #2e8540 } .odescope .bad { color: #d9403a } .odescope .doubt { color: #b06e08 }
"""  # the colours suit light and dark themes
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{ font-family: system-ui, sans-serif; max-width: 56em; margin: 2em auto; padding: 0 1em }}{style}</style>
</head>
<body>
{body}
</body>
</html>
"""

_mathml = lru_cache(maxsize=8)(MathML)


def write_page(blocks: Sequence[Block]) -> str:
    title = plain(blocks[0].text) if blocks and isinstance(blocks[0], Heading) else "odescope report"
    return _PAGE.format(title=escape(title), style=STYLE, body=write_html(blocks))


def write_html(blocks: Iterable[Block]) -> str:
    """Return a fragment, to be shown with `STYLE`."""
    return "\n".join(['<div class="odescope tex2jax_ignore mathjax_ignore">', *map(_block, blocks), "</div>"])


def _block(block: Block) -> str:
    match block:
        case Heading(text):
            return f"<h2>{text_html(text)}</h2>"
        case Paragraph(text):
            return _paragraph(text)
        case Bullets(items, title):
            return f"{_paragraph(title)}<ul>{''.join(f'<li>{text_html(item)}</li>' for item in items)}</ul>"
        case Equations(lines, title):
            return "\n".join([_paragraph(title), *(_equation(left, right) for left, right in lines)])
        case Bibliography(entries):
            return f"<pre>{escape(entries)}</pre>"
        case Diagram() | Plots():
            return f"<figure>{_picture(block)}<figcaption>{text_html(block.caption)}</figcaption></figure>"
    return _table(block)


def _paragraph(text: Text) -> str:
    return f"<p>{text_html(text)}</p>" if text else ""


def _equation(left: Text, right: Text) -> str:
    sides = ("".join(_span(span, inline=False) for span in spans(side)) for side in (left, right))
    return f'<div class="equation">{"<math><mi></mi><mo>=</mo><mi></mi></math>".join(sides)}</div>'


def _picture(block: Diagram | Plots) -> str:
    if isinstance(block, Plots):
        from .figures import inline_svg

        return inline_svg(block.runs, block.panels)
    from .diagram import scene_of
    from .diagram.svg import write_svg

    return write_svg(scene_of(block.network), plain(block.caption))


def _table(table: Table) -> str:
    kinds = [' class="number"' if c.numeric else ' class="centre"' if c.centred else "" for c in table.columns]

    def row(tag: str, cells: Iterable[Text], section: bool = False) -> str:
        content = "".join(f"<{tag}{kind}>{text_html(cell)}</{tag}>" for kind, cell in zip(kinds, cells, strict=True))
        return ('<tr class="section">' if section else "<tr>") + f"{content}</tr>"

    groups = [(group, len(list(members))) for group, members in groupby(column.group for column in table.columns)]
    over = "".join(f'<th colspan="{count}" class="centre">{text_html(group)}</th>' for group, count in groups)
    head = f"<tr>{over}</tr>" * any(group for group, _ in groups) + row("th", (c.title for c in table.columns))
    body = "\n".join(row("td", cells, i in table.sections) for i, cells in enumerate(table.rows))
    notes = "".join(f'<p class="note">{text_html(note)}</p>' for note in table.notes)
    grid = f'<div class="table"><table><thead>{head}</thead><tbody>\n{body}\n</tbody></table></div>'
    return _paragraph(table.caption) + grid + notes


def text_html(text: Text) -> str:
    return "".join(map(_span, spans(text)))


def name_html(name: str, names: ReadableNames) -> str:
    return _span(Name(name, names=names))


def _span(span: Span, inline: bool = True) -> str:
    words = plain(span)
    match span:
        case Name(name, 0, names) if inline and not _mathml(names, inline).symbols.is_symbolic(name):
            return escape(words)
        case Name(name, order, names):
            return _mathml(names, inline).markup(_mathml(names, inline).name(name, order), words)
        case Formula(expression, names):
            return _mathml(names, inline).markup(_mathml(names, inline)(expression), words)
        case Mark(letter):
            return f"<sup>{letter}</sup>"
        case Sign():
            return span.value[1]
        case Strong(_, tone):
            return f'<b class="{tone}">{escape(words)}</b>'
        case Code():
            return f"<code>{escape(words)}</code>"
    return escape(words)
