"""Figures that live outside pyplot, and their files."""

import io
from pathlib import Path
from typing import IO, Any

import matplotlib as mpl
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

_DOTS_PER_INCH = 200
_MOST_PIXELS = 16_000
# Without dates and random names, the same picture gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def new_figure(**options: Any) -> Figure:
    """Make a figure that pyplot knows nothing of, so that no window opens and none is left to close."""
    figure = Figure(**options)
    FigureCanvasAgg(figure)
    return figure


def png_of(figure: Figure) -> bytes:
    """Give a figure as the content of a PNG file."""
    file = io.BytesIO()
    save_figure(figure, file, ".png")
    return file.getvalue()


def save_figure(figure: Figure, file: Path | IO[bytes], suffix: str) -> None:
    """Write a figure as .png, .svg or .pdf, cut to what it shows."""
    dots = min(_DOTS_PER_INCH, _MOST_PIXELS / max(figure.get_size_inches()))
    # Many journals refuse matplotlib's default Type 3 fonts.
    with mpl.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "cityparking"}):
        figure.savefig(
            file, format=suffix[1:], dpi=dots, bbox_inches="tight", facecolor="white", metadata=_METADATA[suffix]
        )
