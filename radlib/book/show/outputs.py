"""Cell outputs that read the same in JupyterLab, the book and a report.

A notebook writes no files. Figures and tables travel inside its outputs as data URIs, named by
the output's `radlib_file` metadata, and the runner saves them from there.
"""

import io
import json
import re
import sys
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from html import escape
from inspect import cleandoc
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from radlib.book.show.formatting import folded, number
from radlib.common.csv_text import to_csv
from radlib.stats.estimate import Estimate

_DPI = 150
_CSS_DPI = 100
_LINE_BREAK = "\N{LINE SEPARATOR}"  # pandas leaves it alone when it escapes a cell
_WITHIN_A_RESULT = re.compile(r"(?<=[\d%)]) (?=[≠†*]|\([\d<−]|to [\d−])|(?<=\d to) ")
# MathJax must not read a dollar sign in someone's arm name as maths.
_NO_MATHS = "tex2jax_ignore mathjax_ignore"
# What each figure shows, kept by the function that drew it until `figure` offers it for download.
DRAWN_VALUES: WeakKeyDictionary[Figure, pd.DataFrame] = WeakKeyDictionary()
# The same for a sentence that ends its caption
DRAWN_NOTES: WeakKeyDictionary[Figure, str] = WeakKeyDictionary()

_collected: ContextVar[list[dict[str, Any]] | None] = ContextVar("collected", default=None)


@contextmanager
def collecting() -> Iterator[list[dict[str, Any]]]:
    """Keep the outputs in a list, in a notebook's format, in place of showing them."""
    outputs: list[dict[str, Any]] = []
    token = _collected.set(outputs)
    try:
        yield outputs
    finally:
        _collected.reset(token)


def display(data: dict[str, Any], metadata: dict[str, Any] | None = None) -> None:
    if (outputs := _collected.get()) is not None:
        outputs.append({"data": data, "metadata": metadata or {}})
    else:
        from IPython import display as ipython  # Slow to load, and a trial's report needs none.

        ipython.display(data, raw=True, metadata=metadata or {})


def say(markdown: str) -> None:
    """Show prose that holds results. Pass any text from a user through `plain` first.

    In JupyterLab, what a cell tagged `answer` says is folded until the reader asks for it.
    """
    text = cleandoc(markdown)
    if "answer" in _from_jupyterlab().get("tags", []):
        text = folded("Show a model answer", markdown)
    display({"text/markdown": text, "text/plain": text})


def _from_jupyterlab() -> dict[str, Any]:
    """The running cell's id and tags, which JupyterLab sends with its code, and papermill does not.

    JupyterLab unfolds the output of every cell that it runs, so the cell's own setting cannot keep
    an answer hidden. The book folds the answers itself.
    """
    ipython = sys.modules.get("IPython")
    kernel = getattr(ipython.get_ipython(), "kernel", None) if ipython else None
    return kernel.get_parent().get("metadata", {}) if kernel else {}


def plain(text: object) -> str:
    """Text that stays text inside `say`: no markup, maths, role or link."""
    one_line = " ".join(str(text).split())
    inert = re.sub(r"[^\w ,]|_", lambda match: f"&#{ord(match[0])};", one_line)
    return f'<span class="{_NO_MATHS}">{inert}</span>'


def table(frame: pd.DataFrame, caption: str, digits: int = 2) -> None:
    """Show a captioned table, rounded. Its index is shown unless it is a plain row count.

    A newline in a cell starts a new line. Numbers within a line stay together.
    """
    shown = frame.map(lambda cell: _cell(cell, digits))
    html = shown.to_html(index=not isinstance(frame.index, pd.RangeIndex), border=0)
    html = html.replace(_LINE_BREAK, "<br>")
    _show_html(
        f'<div class="radlib-table {_NO_MATHS}"><p class="radlib-caption">{_text(caption)}</p>'
        f'<div class="radlib-scroll" tabindex="0">{html}</div></div>',
        caption,
    )


def estimate(fit: Estimate, alpha: float) -> None:
    """Show an `Estimate` as a notebook does, but with intervals at the level 1 − `alpha`."""
    _show_html(fit._repr_html_(alpha), repr(fit))


def figure(
    drawing: Figure,
    name: str,
    caption: str,
    alt: str,
    explorer: dict[str, Any] | None = None,
    values: pd.DataFrame | None = None,
) -> None:
    """Show a figure with its caption and alternative text; a run saves it as `name`.png.

    An `explorer` is a Vega-Lite chart, which takes the picture's place on a web page, and follows it
    in JupyterLab. The caption ends with a link to `values`, which stay inside the page.
    """
    link, caption = "", f"{caption} {DRAWN_NOTES.get(drawing, '')}".rstrip()
    values = DRAWN_VALUES.get(drawing) if values is None else values
    if values is not None:
        uri = _data_uri("text/csv", to_csv(values.round(4)).encode())
        link = f' <a download="{escape(name)}_values.csv" href="{uri}">Download its values.</a>'
    chart = f' data-explorer="{escape(json.dumps(explorer))}"' if explorer else ""
    _show_html(
        f'<figure class="radlib-figure {_NO_MATHS}"{chart}>'
        f'<img src="{_data_uri("image/png", _png(drawing))}" alt="{_text(alt)}" '
        f'width="{drawing.get_figwidth() * _CSS_DPI:.0f}" style="max-width:100%;height:auto">'
        f'<figcaption class="radlib-caption">{_text(caption)}{link}</figcaption></figure>',
        caption,
        file=f"{name}.png",
    )
    if explorer and "cellId" in _from_jupyterlab():  # It runs no scripts, but has its own viewer.
        wide = {"vconcat": [panel | {"width": 420} for panel in explorer["vconcat"]]}
        display({"application/vnd.vegalite.v5+json": explorer | wide, "text/plain": alt})


def _png(drawing: Figure) -> bytes:
    """What `savefig` would write, without its trial drawing or a channel for transparency."""
    canvas, dpi, background = drawing.canvas, drawing.dpi, drawing.get_facecolor()
    png = io.BytesIO()
    try:
        drawing.set(dpi=_DPI, facecolor="white")
        pixels, size = FigureCanvasAgg(drawing).print_to_buffer()
        image = Image.frombytes("RGBA", size, pixels).convert("RGB")
        image.save(png, "png", dpi=(_DPI, _DPI), compress_level=3)  # Harder is no smaller.
    finally:
        drawing.set(canvas=canvas, dpi=dpi, facecolor=background)
    return png.getvalue()


def download(frame: pd.DataFrame, name: str, description: str) -> None:
    """Offer a table for download; a run saves it as `name`.csv."""
    file = f"{name}.csv"
    uri = _data_uri("text/csv", to_csv(frame).encode())
    _show_html(
        f'<p class="radlib-download"><a download="{escape(file)}" href="{uri}">{escape(file)}</a>: '
        f"{_text(description)}</p>",
        f"{file}: {description}",
        file=file,
    )


def _cell(cell: object, digits: int) -> str:
    if isinstance(cell, float):
        return number(cell, digits)
    if cell is None or cell is pd.NA:
        return "–"
    return _WITHIN_A_RESULT.sub("\N{NO-BREAK SPACE}", str(cell)).replace("\n", _LINE_BREAK)


def _text(text: str) -> str:
    return escape(" ".join(text.split()))


def _data_uri(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{b64encode(content).decode()}"


def _show_html(html: str, fallback: str, file: str | None = None) -> None:
    metadata = {"radlib_file": file} if file else {}
    display({"text/html": html, "text/plain": fallback}, metadata)
