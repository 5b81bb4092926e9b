"""What all figures share: a paper's widths and type size, colours that the colour-blind can tell apart, and saving."""

import io
from typing import Any

import matplotlib
from matplotlib.figure import Figure

COLUMN = 3.4  # The width of a column in a two-column paper, in inches.
PAGE = 7.0  # The width of both columns, in inches.
# The first seven are Okabe and Ito's.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#882255", "#999933", "#332288")

_SETTINGS = {
    "font.size": 8,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "text.parse_math": False,  # A graph's name may have a dollar sign.
    "text.usetex": False,
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "svg.hashsalt": "grailmp",
    "savefig.dpi": 300,
}
_WITHOUT_DATE = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def new_figure(width: float, height: float) -> Any:
    matplotlib.rcParams.update(_SETTINGS)
    return Figure(figsize=(width, height), layout="constrained")


def rendered(figure: Any, kind: str) -> bytes:
    """The same figure always gives the same bytes. It is laid out once, however many kinds of file are made."""
    file = io.BytesIO()
    figure.savefig(file, format=kind, metadata=_WITHOUT_DATE.get(kind))
    figure.set_layout_engine(None)
    return file.getvalue()
