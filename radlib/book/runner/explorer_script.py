"""The script that brings a page's explorers to life, with no network."""

from functools import cache
from importlib.resources import files

MARK = ' data-explorer="'


@cache  # Bundling takes a second, and several pages need it.
def explorer_script() -> str:
    """Vega-Lite from the package vl-convert, and then our own few lines."""
    import vl_convert  # Slow, and most pages have no explorer.

    ours = (files("radlib.book.runner") / "explorer.js").read_text(encoding="utf-8")
    names = "Object.assign(window, {vegaEmbed});"
    vega = vl_convert.javascript_bundle(names)
    # In a function, so that its short names clash with none of the theme's.
    return f"(() => {{\n{vega}\n}})();\n{ours}"
