"""One name, colour and marker for each method throughout the book."""

from itertools import cycle
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from radlib.stats.methods import METHODS

_BLACK, _GREY, _ORANGE, _SKY = "#000000", "#767676", "#E69F00", "#56B4E9"
_INDIGO, _WINE, _OLIVE = "#332288", "#882255", "#999933"
_COLOUR = {name: method.colour for name, method in METHODS.items()}

# The chapters' own analyses, which take the colour of the method that handles their missing scores.
_IN_CHAPTERS = {
    "full": ("Full data", _BLACK, "o"),
    "nri": ("Non-responder imputation", "#661100", "D"),
    "cmh": ("Cochran-Mantel-Haenszel", "#44AA99", "s"),
    "augmented": ("Augmented binary", _SKY, "^"),
    "mi_auxiliary": ("MI with DAS28", _COLOUR["mi"], "*"),
    "sequential_auxiliary": ("Sequential with DAS28", _COLOUR["sequential"], "*"),
    "ipw_auxiliary": ("Weighting with DAS28", _COLOUR["ipw"], "*"),
    "straight": ("Straight regression", _COLOUR["mmrm"], "P"),
    "doubly_robust": ("Doubly robust", "#44AA99", "D"),
    "rc_week_0": ("RC, baseline at week 0", _COLOUR["rc"], "D"),
    "rc_screening": ("RC, baseline at screening", _COLOUR["rc"], "d"),
    "rc_days_since_baseline": ("RC, days since baseline", _COLOUR["rc"], "s"),
    "rc_actual_days": ("RC, actual days", _COLOUR["rc"], "o"),
    "ancova_full": ("ANCOVA, full data", _BLACK, "o"),
    "rc_full": ("RC, full data", "#66C2A5", "d"),
    "ancova_locf": ("ANCOVA after LOCF", _COLOUR["locf"], "s"),
    "ancova_le": ("ANCOVA after LE", _COLOUR["le"], "^"),
    "rc_obs": ("RC, observed data", _COLOUR["rc"], "D"),
    "ttest_full": ("t-test, full data", _BLACK, "o"),
    "ttest_available": ("t-test, completers", _COLOUR["cc"], "X"),
    "ttest_locf": ("t-test, LOCF", _COLOUR["locf"], "s"),
    "ttest_mi": ("t-test, MI", _COLOUR["mi"], "o"),
    "lmm_full": ("Mixed model, full data", _BLACK, "D"),
    "lmm_available": ("Mixed model, available data", _COLOUR["rc"], "D"),
    "lmm_ar1": ("Mixed model, AR(1)", _OLIVE, "D"),
    "lmm_locf": ("Mixed model, LOCF", _COLOUR["locf"], "D"),
    "lmm_mi": ("Mixed model, MI", _COLOUR["mi"], "D"),
    "standard": ("Standard", _GREY, "o"),
    "standard_firth": ("Standard, Firth", _BLACK, "s"),
    "augmented_gls": ("Augmented GLS", _SKY, "^"),
    "augmented_gls_firth": ("Augmented GLS, Firth", _INDIGO, "v"),
    "augmented_gee": ("Augmented GEE", _OLIVE, "P"),
    "augmented_gee_firth_mbn": ("Augmented GEE, Firth, MBN", _WINE, "D"),
}
# A reader's own methods take these in turn, as each is first met.
_OWN: dict[str, tuple[str, str, str]] = {}
_OWN_COLOURS = cycle(["#8C510A", "#E7298A", "#01665E", "#7570B3", "#B2182B", "#66A61E", "#4D4D4D"])
_OWN_MARKERS = cycle("*Hd<>p")
ARM_COLOURS = ("#555555", _WINE, _SKY, _OLIVE, _INDIGO, _ORANGE)
_ARM_LINES = ("--", "-", "-.", ":")
#: The colour of each verdict on a map of tipping points
VERDICTS = {
    "Significantly lower than control": _SKY,
    "Not significant": "#EEEEEE",
    "Significantly higher than control": _ORANGE,
}
PAGE_INCHES = 7.4
LOOK: Any = {
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.titley": 1.0,  # or matplotlib measures every tick label again to place each title
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#EBEBEB",
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "lines.markersize": 5,
    "text.parse_math": False,  # an arm may be called $x$
}
#: Each method's colour and marker, by its name in words
PALETTE: dict[str, str] = {}
MARKERS: dict[str, str] = {}


def use_style() -> None:
    """Give seaborn's figures and pandas' tables the book's look."""
    mpl.rcParams.update(LOOK | {"axes.prop_cycle": f"cycler(color={list(ARM_COLOURS)})"})
    pd.set_option("display.float_format", _decimals, "display.max_colwidth", None)
    for method in ["full", "straight", *METHODS]:
        add_to_palette(method)


def _decimals(value: float) -> str:
    return f"{value:z.{4 if 1e-9 < abs(value) < 0.01 else 2}f}"


def add_to_palette(method: str) -> None:
    """Let seaborn find a method's colour and marker."""
    style = method_style(method)
    PALETTE[style["label"]], MARKERS[style["label"]] = style["color"], style["marker"]


def label(method: str) -> str:
    """A method's name in words. A method of the reader's own keeps the name it was given."""
    return method_style(method)["label"]


def method_style(method: str) -> dict[str, Any]:
    """The `label`, `color` and `marker` to plot a method with."""
    if entry := METHODS.get(method):
        return {"label": entry.name, "color": entry.colour, "marker": entry.marker}
    if method not in _IN_CHAPTERS and method not in _OWN:
        _OWN[method] = (method, next(_OWN_COLOURS), next(_OWN_MARKERS))
    name, colour, marker = _IN_CHAPTERS.get(method) or _OWN[method]
    return {"label": name, "color": colour, "marker": marker}


def arm_style(arm: int) -> dict[str, Any]:
    """The `color` and `linestyle` to plot an arm with; the control is dashed grey."""
    return {
        "color": ARM_COLOURS[arm % len(ARM_COLOURS)],
        "linestyle": _ARM_LINES[arm % len(_ARM_LINES)],
    }


def panels(rows: int = 1, columns: int = 1, height: float = 3.2, **shared: Any) -> Any:
    """A page-wide figure in the book's style, and its axes, as `pyplot.subplots` gives them."""
    mpl.rcParams.update(LOOK)
    drawing = Figure(figsize=(PAGE_INCHES, height), layout="constrained")
    return drawing, drawing.subplots(rows, columns, **shared)
