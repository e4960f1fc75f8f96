"""Panels as one image. Drawing needs no display, and treats users' labels as plain text."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from multidemo.display.cell_format import visible
from multidemo.display.figure_data import FigureData
from multidemo.display.figures.fonts import FallbackFonts
from multidemo.display.figures.primitives import COLOURS, Figures, Painter, Panel
from multidemo.errors import DataError, import_extra
from multidemo.options.declare import texts
from multidemo.options.running import RunOptions
from multidemo.results.result import Result
from multidemo.tables.write.destination import write_file

_STYLE = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})".replace("#", ""),
    "svg.hashsalt": "multidemo",
    "pdf.fonttype": 42,
}
# Dates are left out of the files, so that the same figure always has the same bytes.
_UNDATED = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}


def panels_of(data: FigureData, figures: Figures, further: Sequence[Painter] = ()) -> list[Panel]:
    """A command's panels and any `further` ones, for each group of `--by` that is to be shown.

    Variants are drawn together if the command can do so, and otherwise one after another.
    """
    tasks: list[tuple[Painter, FigureData]] = []
    for group in data.each_group():
        painters = [figures.panels, *further]
        if figures.variants and len(group.variants) > 1:
            tasks.append((figures.variants, group))
            painters = [*further]
        tasks += [(paint, variant) for variant in group.each_variant() for paint in painters]
    panels = [
        replace(panel, title=panel.title + rows.of_group)
        for paint, rows in tasks
        for panel in paint(rows)
    ]
    data.check_shown()
    return panels


def rendered(panels: Sequence[Panel], form: str, fonts: FallbackFonts) -> bytes:
    """The panels, one below the other, as the bytes of a "png", "svg" or "pdf" file."""
    matplotlib = import_extra("matplotlib", "plot", "A figure")
    from matplotlib.figure import Figure

    heights = [panel.height for panel in panels]
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        figure = Figure((9, sum(heights)), layout="constrained")
        places = figure.subfigures(len(panels), squeeze=False, height_ratios=heights)
        for panel, place in zip(panels, places.ravel(), strict=True):
            place.suptitle(textwrap.fill(visible(panel.title), 90), fontsize=11, fontweight="bold")
            panel.draw(place)
        if fonts.apply(figure):
            # Type 42 holds only TrueType outlines, which Noto Sans CJK and many others lack.
            matplotlib.rcParams["pdf.fonttype"] = 3
        figure.savefig(stream := io.BytesIO(), format=form, dpi=150, metadata=_UNDATED.get(form))
    return stream.getvalue()


def figure_of(result: Result, options: RunOptions, figures: Figures) -> bytes:
    """The bytes of the file that `--plot` asks for."""
    panels = panels_of(FigureData.of_result(result, texts(options.show)), figures)
    if not panels:
        raise DataError("This result has nothing by region or age to draw.", "Leave out --plot.")
    path, fonts = Path(options.plot or ""), FallbackFonts()
    figure = rendered(panels, path.suffix.lower()[1:], fonts)
    fonts.warn(result.log, path.name)
    return figure


def save_figure(figure: bytes, path: Path, result: Result) -> Path:
    write_file(path, result.input_paths(), lambda stream: stream.write(figure))
    return path
