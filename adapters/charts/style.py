"""What all charts share: colours, axes, and how they are saved."""

import io
import warnings
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from adapters.errors import InputError
from adapters.files.output import check_writable, report_write_errors

BLUE, ORANGE, GREEN, PURPLE, GREY = "#0b62a4", "#d9711a", "#1b8a5a", "#8456a8", "#6b7280"
SUFFIXES = (".png", ".svg")
DOTS_PER_INCH = 130


def new_figure(width: float = 8, height: float = 5) -> Figure:
    """Make a figure of this size in inches. It needs no display."""
    return Figure(figsize=(width, height), layout="constrained")


def style_axes(axes: Axes) -> None:
    """Put a faint grid behind the data, and remove the top and right edges."""
    axes.grid(alpha=0.3)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def check_path(path: Path) -> None:
    """Raise `InputError` for a path that `save` would refuse, before the work is done."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a picture's name should end in {' or '.join(SUFFIXES)}")
    check_writable(path)


def save(figure: Figure, path: Path) -> None:
    """Write PNG or SVG, by the suffix. All text is shown as it is: a `$` starts no formula."""
    check_path(path)
    for text in figure.findobj(Text):
        text.set_parse_math(False)
        text.set_text("".join(c if c.isprintable() or c == "\n" else " " for c in text.get_text()))
    image = io.BytesIO()
    # An SVG keeps text as text, for the viewer's fonts. In a PNG, a script that the font lacks
    # shows as boxes, which says enough.
    with warnings.catch_warnings(), rc_context({"svg.fonttype": "none"}):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(image, format=path.suffix[1:].lower(), dpi=DOTS_PER_INCH)
    with report_write_errors(path):
        path.write_bytes(image.getvalue())
