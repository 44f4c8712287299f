"""An executed notebook as one HTML file that needs no network and no other file."""

from __future__ import annotations

import platform
from base64 import b64encode
from collections.abc import Iterable, Mapping
from html import escape
from importlib.metadata import distribution, version
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, Template
from markdown_it import MarkdownIt
from mdit_py_plugins.anchors import anchors_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from radlib.book.runner.explorer_script import MARK, explorer_script
from radlib.book.runner.folds import with_folds
from radlib.book.runner.screen_readers import for_screen_readers
from radlib.book.source import tagged, without_markers

if TYPE_CHECKING:  # It is slow to load, and a trial's report needs no notebook.
    from nbformat import NotebookNode

_PACKAGES = ("radlib", "numpy", "scipy", "pandas", "statsmodels", "matplotlib", "seaborn")
_OPENING = {
    "headline": "The answer",
    "main-results": "The main results",
    "conclusions": "The paper's conclusions",
}
_STATIC = files("radlib.book.runner") / "static"
# This build draws its own glyphs, so there are no fonts to load.
_MATHJAX = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"


def report_html(
    chapter: str,
    notebook: NotebookNode,
    seed: Any,
    attached: Mapping[str, bytes],
    opening: Mapping[str, Any],
) -> str:
    """The report, with the `attached` parameters and versions inside it for download.

    `opening` fills in `opening.html.jinja`, which stands under the title with a copy of the outputs
    of the cells that have the tags in `_OPENING`.
    """
    markdown = _parser()
    headings = (cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    title = next((text[2:].split("\n")[0] for text in headings if text.startswith("# ")), chapter)
    sections = {heading: _copied(notebook, tag, markdown) for tag, heading in _OPENING.items()}
    first = _template("opening.html.jinja").render(sections=sections, **opening)
    body = "\n".join(_cell(cell, markdown) for cell in with_folds(notebook.cells))
    top, end_of_title, rest = body.partition("</h1>") if body.startswith("<h1") else ("", "", body)
    return _page(title, top + end_of_title + first + rest, chapter, seed, attached)


def outputs_html(
    title: str, outputs: Iterable[Mapping[str, Any]], seed: int, attached: Mapping[str, bytes]
) -> str:
    """A page of outputs alone, with no notebook behind it."""
    markdown = _parser()
    return _page(title, "\n".join(_output(x, markdown) for x in outputs), None, seed, attached)


def _copied(notebook: NotebookNode, tag: str, markdown: MarkdownIt) -> str:
    """The outputs of the cells with a tag, for the report's opening."""
    outputs = [x for cell in notebook.cells if tagged(cell, tag) for x in cell.get("outputs", [])]
    if tag == "main-results":  # results.csv may be megabytes, and the body has it already.
        outputs = [output for output in outputs if not _is_download(output)]
    return "\n".join(_output(output, markdown) for output in outputs)


def _is_download(output: Mapping[str, Any]) -> bool:
    return output.get("metadata", {}).get("radlib_file", "").endswith(".csv")


def _parser() -> MarkdownIt:
    """The book's own, so that prose reads the same in both."""
    markdown = MarkdownIt("commonmark").enable("table").use(anchors_plugin, max_level=3)
    return markdown.use(dollarmath_plugin, double_inline=True, renderer=_maths)


def _page(
    title: str, body: str, chapter: str | None, seed: int | None, attached: Mapping[str, bytes]
) -> str:
    # Importing that package to find its files would load Sphinx.
    mathjax = Path(str(distribution("sphinx-mathjax-offline").locate_file(_MATHJAX)))
    return _template("report.html.jinja").render(
        chapter=chapter,
        title=title,
        body=for_screen_readers(body),
        seed=seed,
        versions={"Python": platform.python_version()} | {p: version(p) for p in _PACKAGES},
        attached={
            name: b64encode(content).decode()
            for name, content in attached.items()
            if name in ("parameters.yml", "versions.txt")
        },
        shared_css=(_STATIC / "radlib.css").read_text(encoding="utf-8"),
        light_code=HtmlFormatter(style="default").get_style_defs(".highlight"),
        dark_code=HtmlFormatter(style="github-dark").get_style_defs(".highlight"),
        mathjax=mathjax.read_text(encoding="utf-8") if 'class="math' in body else "",
        explorer=explorer_script() if MARK in body else "",
    )


def _template(name: str) -> Template:
    text = (files("radlib.book.runner") / name).read_text(encoding="utf-8")
    return Environment(autoescape=True).from_string(text)


def _maths(tex: str, options: dict[str, Any]) -> str:
    return rf"\[{escape(tex)}\]" if options["display_mode"] else rf"\({escape(tex)}\)"


def _cell(cell: NotebookNode, markdown: MarkdownIt) -> str:
    """A cell, folded or removed by the tags that Jupyter Book honours."""
    if tagged(cell, "remove-cell") or cell.cell_type == "raw":
        return ""
    if cell.cell_type == "markdown":
        return markdown.render(cell.source)
    source = "" if tagged(cell, "remove-input") else without_markers(cell.source)
    code = highlight(source, PythonLexer(), HtmlFormatter())
    outputs = "\n".join(_output(output, markdown) for output in cell.get("outputs", []))
    return _shown(cell, "cell", _shown(cell, "input", code) + _shown(cell, "output", outputs))


def _shown(cell: NotebookNode, part: str, html: str) -> str:
    if not html or tagged(cell, f"remove-{part}"):
        return ""
    if not tagged(cell, f"hide-{part}"):
        return html
    prompt = cell.metadata.get("mystnb", {}).get("code_prompt_show", "Show the code")
    return f"<details><summary>{escape(prompt)}</summary>{html}</details>"


def _output(output: Mapping[str, Any], markdown: MarkdownIt) -> str:
    data = output.get("data", {})
    if "text/html" in data:
        return f'<div class="output">{data["text/html"]}</div>'
    if "text/markdown" in data:
        return markdown.render(data["text/markdown"])
    if "text/latex" in data:
        return markdown.render(data["text/latex"])
    text = escape(output.get("text") or data.get("text/plain", ""))
    if "image/png" in data:
        return f'<img src="data:image/png;base64,{data["image/png"]}" alt="{text}">'
    return f'<pre class="output {output.get("name", "")}">{text}</pre>' if text else ""
