"""Draws curves and bars with matplotlib, which is imported only when there is something to draw."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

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
    conclusive: bool = True


class Bar(NamedTuple):
    value: float
    low: float
    high: float


class Curve(NamedTuple):
    """Without `line`, only the band from low to high is drawn. With `bounds`, its edges are, and no value."""

    label: str
    points: Sequence[Point]
    line: bool = True
    bounds: bool = False


class Rule(NamedTuple):
    """A straight line across a panel."""

    label: str
    at: float
    is_upright: bool = False


class Zone(NamedTuple):
    """A range of values, which is shaded as far as the curves reach."""

    label: str
    low: float
    high: float
    colour: str


class Panel(NamedTuple):
    y_label: str
    curves: Sequence[Curve]
    x_label: str
    log_x: bool = False
    rules: Sequence[Rule] = ()
    zones: Sequence[Zone] = ()
    title: str = ""
    from_zero: bool = False  # the scale is even and starts at 0, and the legend keeps clear of the curves


def form_of(path: files.PathLike) -> str:
    form = Path(path).suffix.lower().removeprefix(".")
    if form not in _METADATA:
        raise ModelError(
            "cannot tell the kind of picture", Place(str(path)), "End the name in .png, .svg or .pdf."
        )
    return form


def curves(panels: dict[str, list[Curve]], x_label: str, form: str, log_x: bool = False) -> bytes:
    """One panel for each measure, since their scales differ."""
    log_x &= _spans_decades(
        [point.x for own in panels.values() for curve in own for point in curve.points], 99
    )
    return stacked([Panel(measure, own, x_label, log_x) for measure, own in panels.items()], form)


def stacked(panels: Sequence[Panel], form: str) -> bytes:
    with _figure(0.4 + 3 * len(panels)) as figure:
        is_shared = len({panel.x_label for panel in panels}) == 1
        column = figure.subplots(len(panels), squeeze=False, sharex=is_shared)[:, 0]
        for axes, panel in zip(column, panels, strict=True):
            _panel(axes, panel)
            axes.set_ylabel(_label(panel.y_label))
            if panel.log_x:
                _logarithmic(axes, "x")
            elif all(float(point.x).is_integer() for curve in panel.curves for point in curve.points):
                axes.xaxis.get_major_locator().set_params(integer=True)
            if not is_shared or panel is panels[-1]:
                axes.set_xlabel(_label(panel.x_label))
        return _saved(figure, form)


def bars(values: dict[str, Bar], x_label: str, form: str) -> bytes:
    with _figure(0.9 + 0.24 * len(values)) as figure:
        axes, places = figure.subplots(), range(len(values))
        axes.barh(places, [bar.value for bar in values.values()], color="#3b78b0")
        for place, (value, low, high) in enumerate(values.values()):
            if low < high:
                axes.plot([low, high], [place, place], color="#1d262d", linewidth=1, marker="|")
            # Always on the right, clear of the names.
            axes.text(max(high, 0), place, f" {value:.3g}", verticalalignment="center")
        axes.set_yticks(places, [_label(name, 40) for name in values])
        axes.invert_yaxis()
        axes.margins(x=0.12, y=0.02)
        axes.grid(axis="x")
        axes.set_xlabel(_label(x_label, 90))
        return _saved(figure, form)


def _panel(axes: Axes, panel: Panel) -> None:
    own = panel.curves
    sure = [point for curve in own for point in curve.points if point.conclusive]
    edges = [
        edge for curve in own if curve.bounds for point in curve.points for edge in (point.low, point.high)
    ]
    if not panel.from_zero and _spans_decades([point.value for point in sure] + edges, 1000):
        _logarithmic(axes, "y")
    handles = [_curve(axes, curve, f"C{at % 10}") for at, curve in enumerate(own)][:_LEGEND]
    labels = [_label(curve.label) + (", bounds" if curve.bounds else "") for curve in own[:_LEGEND]]
    handles += [_rule(axes, rule) for rule in panel.rules]
    axes.set_ylim(
        0 if panel.from_zero else axes.get_ylim()[0], axes.get_ylim()[1]
    )  # what follows has no say in it
    labels += [_label(rule.label) for rule in panel.rules]
    for zone in panel.zones:
        shading = _zone(axes, zone)
        if zone.label:
            handles, labels = [*handles, shading], [*labels, _label(zone.label)]
    marks = [_open_ends(axes, curve, f"C{at % 10}") for at, curve in enumerate(own)]
    if mark := next(filter(None, marks), None):
        handles, labels = [*handles, mark], [*labels, "inconclusive"]
    if not sure:
        axes.set_yticks([])
    axes.grid()
    # Labels are passed outright, since matplotlib hides those that start with an underscore.
    title = f"the first {_LEGEND} of {len(own)}" if len(own) > _LEGEND else None
    beside: Any = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if panel.from_zero else {}
    axes.legend(handles, labels, title=title, frameon=False, **beside)
    axes.set_title(_label(panel.title, 110), loc="left", fontsize=9)


def _rule(axes: Axes, rule: Rule) -> Artist:
    if rule.is_upright:
        return axes.axvline(rule.at, color="#1d262d", linestyle=":", linewidth=1)
    return axes.axhline(rule.at, color="#b3261e", linestyle="--", linewidth=1)


def _zone(axes: Axes, zone: Zone) -> Artist:
    low, high = np.clip([zone.low, zone.high], *axes.get_ylim())
    return axes.axhspan(low, high, color=zone.colour, linewidth=0, zorder=0)


def _curve(axes: Axes, curve: Curve, colour: str) -> Artist:
    points = sorted(curve.points)
    x = [point.x for point in points]
    value, low, high = np.array([point[1:4] if point.conclusive else [math.nan] * 3 for point in points]).T
    value, low, high = (np.where(np.isfinite(numbers), numbers, math.nan) for numbers in (value, low, high))
    is_drawn = np.pad(np.isfinite(low) & np.isfinite(high), 1)
    alone = is_drawn[1:-1] & ~is_drawn[:-2] & ~is_drawn[2:]  # a band needs two neighbours
    if np.any(low < high) or not curve.line:
        band = axes.fill_between(x, low, high, color=colour, alpha=0.2 if curve.line else 0.35, linewidth=0)
        axes.vlines(np.array(x)[alone], low[alone], high[alone], color=colour, alpha=0.5)
        if not curve.line:
            return band
    marked = np.ones(len(x), bool) if len(x) <= 15 else alone
    style: Any = {"color": colour, "markevery": marked, "markersize": 3.5}
    if curve.bounds:
        axes.plot(x, low, linestyle="--", linewidth=1, marker="^", **style)
        return axes.plot(x, high, linestyle="--", linewidth=1, marker="v", **style)[0]
    return axes.plot(x, value, marker="o", linewidth=1.5 if len(x) < 1000 else 0.9, **style)[0]


def _open_ends(axes: Axes, curve: Curve, colour: str) -> Artist | None:
    """Fills the way up from a bound without an end. Returns the crosses on the axis for what is inconclusive."""
    endless = [point for point in curve.points if curve.bounds and point.low < point.high == math.inf]
    for point in endless:
        axes.vlines(point.x, point.low, axes.get_ylim()[1], color=colour, linestyle=":")
    x = [point.x for point in curve.points if not point.conclusive]
    if not x:
        return None
    on_the_axis = axes.get_xaxis_transform()
    axes.update_datalim([(own, 0) for own in x], updatey=False)
    return axes.plot(x, [0.03] * len(x), "x", color=colour, markersize=5, transform=on_the_axis)[0]


def _spans_decades(numbers: list[float], ratio: float) -> bool:
    finite = [number for number in numbers if math.isfinite(number)]
    return bool(finite) and min(finite) > 0 and max(finite) > ratio * min(finite)


def _logarithmic(axes: Axes, which: str) -> None:
    """The usual labels of a logarithmic axis are formulas, which are switched off."""
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")
    axis.set_major_formatter("{x:g}")
    low, high = axis.get_data_interval()
    if 0 < high < 100 * low:  # too few powers of ten to read it by
        axis.get_major_locator().set_params(subs=(1, 2, 5))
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
