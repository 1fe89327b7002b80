"""Draws curves and bars with matplotlib, which is imported only when there is something to draw."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ftsim.support import files
from ftsim.support.errors import ModelError, Place, UnsupportedError
from ftsim.support.tabular import printable

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LEGEND = 12  # entries, at most
_STYLE: Any = {
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "ftsim",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e3e6e9",
    "font.size": 9,
}
# Without a date, the same result gives the same file.
_METADATA: dict[str, dict[str, None]] = {
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "pdf": {"CreationDate": None},
    "png": {},
}


class Point(NamedTuple):
    x: float
    value: float
    low: float
    high: float


class Curve(NamedTuple):
    """Without `line`, only the band from low to high is drawn."""

    label: str
    points: Sequence[Point]
    line: bool = True


def form_of(path: files.PathLike) -> str:
    form = Path(path).suffix.lower().removeprefix(".")
    if form not in _METADATA:
        raise ModelError(
            "cannot tell the kind of picture", Place(str(path)), "End the name in .png, .svg or .pdf."
        )
    return form


def curves(panels: dict[str, list[Curve]], x_label: str, form: str, log_x: bool = False) -> bytes:
    """One panel for each measure, since their scales differ."""
    with _figure(0.4 + 3 * len(panels)) as figure:
        column = figure.subplots(len(panels), squeeze=False, sharex=True)[:, 0]
        for axes, (measure, own) in zip(column, panels.items(), strict=True):
            _panel(axes, own)
            axes.set_ylabel(_label(measure))
            xs = [point.x for curve in own for point in curve.points]
            if log_x and _spans_decades(xs, 99):
                _logarithmic(axes, "x")
            elif all(float(x).is_integer() for x in xs):
                axes.xaxis.get_major_locator().set_params(integer=True)
        column[-1].set_xlabel(_label(x_label))
        return _saved(figure, form)


def bars(values: dict[str, float], x_label: str, form: str) -> bytes:
    with _figure(0.9 + 0.24 * len(values)) as figure:
        axes, places = figure.subplots(), range(len(values))
        axes.barh(places, list(values.values()), color="#3b78b0")
        for place, value in enumerate(values.values()):  # always on the right, clear of the names
            axes.text(max(value, 0), place, f" {value:.3g}", verticalalignment="center")
        axes.set_yticks(places, [_label(name, 40) for name in values])
        axes.invert_yaxis()
        axes.margins(x=0.12, y=0.02)
        axes.grid(axis="x")
        axes.set_xlabel(_label(x_label))
        return _saved(figure, form)


def _panel(axes: Axes, own: list[Curve]) -> None:
    handles = [_curve(axes, curve, f"C{at % 10}") for at, curve in enumerate(own)]
    if _spans_decades([point.value for curve in own for point in curve.points], 1000):
        _logarithmic(axes, "y")
    axes.grid()
    # Labels are passed outright, since matplotlib hides those that start with an underscore.
    title = f"the first {_LEGEND} of {len(own)}" if len(own) > _LEGEND else None
    axes.legend(
        handles[:_LEGEND], [_label(curve.label) for curve in own[:_LEGEND]], title=title, frameon=False
    )


def _curve(axes: Axes, curve: Curve, colour: str) -> Artist:
    finite = ([n if math.isfinite(n) else math.nan for n in point] for point in sorted(curve.points))
    x, value, low, high = zip(*finite, strict=True)
    if not curve.line:
        return axes.fill_between(x, low, high, color=colour, alpha=0.35, linewidth=0)
    if low != high and len(x) == 1:
        axes.vlines(x, low, high, color=colour)
    elif low != high:
        axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
    return axes.plot(x, value, color=colour, marker="o" if len(x) <= 15 else "", markersize=3.5)[0]


def _spans_decades(numbers: list[float], ratio: float) -> bool:
    finite = [number for number in numbers if math.isfinite(number)]
    return bool(finite) and min(finite) > 0 and max(finite) > ratio * min(finite)


def _logarithmic(axes: Axes, which: str) -> None:
    """The usual labels of a logarithmic axis are formulas, which are switched off."""
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")


def _label(text: str, most: int = 70) -> str:
    line = " ".join(printable(text).split()).replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd")
    return line if len(line) <= most else f"{line[: most - 12]}\u2026{line[-11:]}"


@contextmanager
def _figure(height: float) -> Iterator[Figure]:
    try:
        import matplotlib
        from matplotlib.figure import Figure  # not pyplot, which would look for a display
    except ImportError:
        raise UnsupportedError("a chart needs matplotlib", fix="Run: pip install matplotlib") from None
    with matplotlib.rc_context(_STYLE):
        yield Figure(figsize=(7.5, height), layout="constrained")


def _saved(figure: Figure, form: str) -> bytes:
    out = io.BytesIO()
    with warnings.catch_warnings():
        if form == "svg":  # the viewer's fonts draw the text
            warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(out, format=form, dpi=150, metadata=_METADATA[form])
    return out.getvalue()
