"""Figures: the rank at each step, and the step at which each variable becomes observable.

Runs differ in marker, fill and line as well as in colour, so a figure can be printed in grey.
"""

from __future__ import annotations

import io
import math
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ...models import Result, UsageError, Variable, Verdict
from ...models.run import Run
from ..reports.contents import MODELS, PANELS
from ..reports.document import printable
from ..reports.names import ReadableNames
from ..reports.runs import Labelled, by_model
from .latex_math import Symbols
from .lettering import ShownFigure, is_drawable, lettered

_WIDTH = 6.7  # inches: two columns of a journal
_CURVES = 2.3  # height of a panel of curves
_COLUMN = 30  # variables in one panel
_NAMED = 4 * _COLUMN  # more variables than this are counted, not named
_COLOURS = ("#000000", "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#555555")  # Okabe and Ito's
_LINES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))
_STYLE = {
    **{"font.size": 8, "axes.titlesize": 9, "legend.frameon": False, "savefig.dpi": 300, "lines.linewidth": 1.1},
    **{"axes.spines.top": False, "axes.spines.right": False, "pdf.fonttype": 42, "svg.hashsalt": "odescope"},
}
_UNDATED = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
_DRAWING = threading.RLock()  # Matplotlib's settings and fonts are shared between threads


@contextmanager
def style() -> Iterator[None]:
    with _DRAWING, matplotlib.style.context(["default", _STYLE]):
        yield


def saved(drawing: Figure, format: str) -> bytes:
    file = io.BytesIO()
    with style():
        drawing.savefig(file, format=format, metadata=_UNDATED[format])
    return file.getvalue()


def inline_svg(runs: Sequence[Run], parts: Sequence[str]) -> str:
    """Return the plots for a page, at the size that suits a screen and without the style sheet of an SVG file."""
    with style():
        drawing = figure(runs, parts)
    svg = saved(drawing, "svg").decode()
    box = re.search('viewBox="[^"]*"', svg)
    body = svg[svg.index("</defs>") + len("</defs>") :]
    head = f'<svg xmlns:xlink="http://www.w3.org/1999/xlink" width="{120 * drawing.get_figwidth():.0f}" role="img"'
    return f'{head} aria-label="Plots by order" stroke-linejoin="round" {box[0] if box else ""}>{body}'


def figure(runs: Sequence[Run], parts: Sequence[str] = ()) -> Figure:
    """Draw one row of panels for each model."""
    models = by_model(runs)
    if not models:
        raise UsageError("no analysis gave a result to draw", "See the reasons in a table")
    if len(models) > MODELS:
        return _overview([result for results in models.values() for result in results.values()])
    panels = [part for part in PANELS if part in parts] or list(PANELS)
    rows = [_Row(model.title, results, panels) for model, results in models.items()]
    heights = [row.height for row in rows]
    whole = ShownFigure((_WIDTH if "orders" in panels else 4.2, sum(heights)), layout="constrained")
    for row, part in zip(rows, whole.subfigures(len(rows), height_ratios=heights, squeeze=False).flat, strict=True):
        row.draw(part)
    return whole


class _Row:
    """The panels of one model: side by side if it has few variables, else the variables in columns below."""

    def __init__(self, model: str, results: Labelled, panels: list[str]) -> None:
        self.model, self.results, self.panels = model, results, panels
        self.names = _names_in_order(list(results.values()))
        self.named = "orders" in panels and len(self.names) <= _NAMED
        self.columns = max(1, math.ceil(len(self.names) / _COLUMN)) if self.named else 1
        line = 0.16 + 0.035 * (min(len(results), 8) - 1)
        self.dots = max(_CURVES, 0.7 + line * math.ceil(len(self.names) / self.columns) if self.named else 0)
        self.stacked = len(panels) == 2 and self.named and len(self.names) > 16
        longest = max(map(len, results))
        self.legend_columns = max(1, min(len(results), (100 if "orders" in panels else 60) // (longest + 8)))
        self.height = self.dots + _CURVES * self.stacked + 0.35 + 0.17 * math.ceil(len(results) / self.legend_columns)

    def draw(self, part: SubFigure) -> None:
        title, families = _text(self.model, 90 if "orders" in self.panels else 56)
        part.suptitle(title, fontweight="bold", fontsize=9, family=families)
        if len(self.panels) == 1:
            areas = {self.panels[0]: part}
        else:
            shape = {"nrows": 2, "height_ratios": [_CURVES, self.dots]} if self.stacked else {"ncols": 2}
            areas = dict(zip(self.panels, part.subfigures(**shape), strict=True))
        first = {panel: self._panel(panel, area) for panel, area in areas.items()}
        for letter, axes in zip("AB", first.values(), strict=True) if len(first) == 2 else ():
            axes.set_title(letter, loc="left", fontweight="bold")
        labels = [_text(label + " (partial)" * bool(result.stopped), 90) for label, result in self.results.items()]
        handles = [Line2D([], [], **_style(i)) for i in range(len(labels))]
        texts = [text for text, _ in labels]
        legend = part.legend(handles, texts, loc="outside lower center", ncols=self.legend_columns, handlelength=3.2)
        for entry, (_, own) in zip(legend.get_texts(), labels, strict=True):
            entry.set_fontfamily(own)

    def _panel(self, panel: str, area: SubFigure) -> Axes:
        results = list(self.results.values())
        if panel == "rank" or not self.named:
            axes = area.subplots()
            _curves(axes, results, "rank" if panel == "rank" else "observable")
            return axes
        size = math.ceil(len(self.names) / self.columns)
        symbols = Symbols(ReadableNames.of(max(results, key=lambda result: len(result.variables))))
        row = area.subplots(ncols=self.columns, squeeze=False)[0]
        for i, axes in enumerate(row):
            names = self.names[i * size : (i + 1) * size]
            _dots(axes, results, names)
            labels = [_name(name, symbols, 64 // max(2, self.columns)) for name in names]
            axes.set_yticks(range(len(names)), [text for text, _ in labels])
            for tick, (_, families) in zip(axes.get_yticklabels(), labels, strict=True):
                tick.set_fontfamily(families)
            axes.set_ylim(size - 0.4, -0.6)
            axes.tick_params(axis="x", labelrotation=90 * (self.columns > 2))
        return row[0]


def _name(name: str, symbols: Symbols, longest: int) -> tuple[str, list[str]]:
    if symbols.is_symbolic(name) and is_drawable(mathematics := f"${symbols.get(name)}$"):
        return lettered(mathematics)
    return _text(symbols.names.shown(name), longest)


def _text(text: str, longest: int) -> tuple[str, list[str]]:
    """Return users' text as it is to be drawn, and its fonts."""
    text = lettered(printable(text))[0]
    short = text if len(text) <= longest else f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"
    return lettered(short.replace("$", r"\$"))


def _style(number: int, line: bool = True) -> dict[str, Any]:
    colour = _COLOURS[number % len(_COLOURS)]
    style = {
        "color": colour,
        "linestyle": _LINES[number % len(_LINES)] if line else "none",
        "marker": "os^DvP<X>*"[number % 10],
    }
    return style | {"markersize": 5 if number % 2 else 3.8, "markerfacecolor": "none" if number % 2 else colour}


def _names_in_order(results: list[Result]) -> list[str]:
    """Return every variable, the earliest to become observable first."""
    orders: dict[str, list[float]] = {}
    for result in results:
        for variable in result:
            orders.setdefault(variable.name, []).append(_place(variable))
    return sorted(orders, key=orders.__getitem__)


def _place(variable: Variable) -> float:
    return 10**9 + list(Verdict).index(variable.verdict) if variable.order is None else variable.order


def _curves(axes: Axes, results: list[Result], quantity: str) -> None:
    for i, result in enumerate(results):
        orders, values = [step.order for step in result.steps], [getattr(step, quantity) for step in result.steps]
        every = max(1, len(orders) // 15)
        axes.plot(orders, values, markevery=(i % every, every), clip_on=False, **_style(i))
    totals = {len(result.variables) for result in results}
    if len(totals) == 1 and (quantity != "rank" or all(map(_has_a_column_for_each_variable, results))):
        total = totals.pop()
        axes.axhline(total, color="0.6", linewidth=0.6, zorder=0)
        words = f"full rank, {total}" if quantity == "rank" else f"all {total}"
        axes.annotate(
            words,
            (0.02, total),
            (0, 2),
            xycoords=("axes fraction", "data"),
            textcoords="offset points",
            color="0.3",
            size=7,
        )
    axes.set_ylim(0, 1.04 * axes.get_ylim()[1])
    _label(axes, "Rank" if quantity == "rank" else "Observable variables")


def _has_a_column_for_each_variable(result: Result) -> bool:
    """Unknown inputs add columns to the matrix and known starts remove some, and then full rank is another number."""
    rank = result.steps[-1].rank if result.steps else 0
    return not result.equations.unknown_inputs and rank + result.deficiency == len(result.variables)


def _label(axes: Axes, title: str) -> None:
    axes.set(xlabel="Order of Lie derivatives", ylabel=title)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def _dots(axes: Axes, results: list[Result], names: list[str]) -> None:
    """Mark each variable at its order, or in a column on the right if it has none."""
    last = max((variable.order or 0 for result in results for variable in result), default=0)
    ticks = [
        tick for tick in MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]).tick_values(0, max(last, 1)) if tick <= last
    ]
    gap = max(1, last / 3.5)
    unordered = {variable.verdict for result in results for variable in result if variable.order is None}
    titles = {Verdict.OBSERVABLE: "yes", Verdict.UNOBSERVABLE: "never", Verdict.UNDETERMINED: "?"}
    places = {verdict: last + gap * i for i, verdict in enumerate((v for v in titles if v in unordered), 1)}
    for i, result in enumerate(results):
        shift = (i - (len(results) - 1) / 2) * 0.75 / len(results) if len(results) > 2 else 0
        shown = [variable for variable in result if variable.name in names]
        across = [places[variable.verdict] if variable.order is None else variable.order for variable in shown]
        axes.plot(across, [names.index(v.name) + shift for v in shown], **_style(i, line=False))
    for row in range(0, len(names), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="0.94", linewidth=0, zorder=0)
    if places:
        axes.axvline(last + gap / 2, color="0.5", linewidth=0.6)
    axes.set_xticks([*ticks, *places.values()], [*(f"{tick:.0f}" for tick in ticks), *map(titles.__getitem__, places)])
    axes.set(xlim=(-gap / 2, last + gap * (len(places) + 0.5)), xlabel="Observable from order")
    axes.tick_params(axis="y", length=0)


def _overview(results: list[Result]) -> Figure:
    whole = ShownFigure((4.2, 3), layout="constrained")
    axes = whole.subplots()
    for result in results:
        shares = [100 * step.observable / max(1, len(result.variables)) for step in result.steps]
        axes.plot([step.order for step in result.steps], shares, color="black", alpha=0.25, linewidth=0.6, marker=".")
    _label(axes, "Observable variables (%)")
    axes.set_title(f"{len(results)} analyses")
    return whole
