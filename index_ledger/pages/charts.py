"""Figures for plotly.js. Series differ by dash and marks by shape, so that none needs its colour."""

import datetime as dt
import html
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from importlib.util import find_spec
from pathlib import Path
from textwrap import shorten
from typing import Any, NamedTuple

Figure = dict[str, Any]
Point = tuple[dt.date | dt.datetime | str, Decimal | None]

_INK, _BLUE, _AMBER, _GREY, _GRID = "#1d2733", "#1f5a96", "#b4560a", "#66727f", "#e6eaee"
_STROKES = ({"color": _BLUE, "width": 1.8}, {"color": _AMBER, "width": 1.4, "dash": "dot"})
_MARKERS = {
    "adjustment": {"symbol": "triangle-up", "size": 9, "color": "white", "line": {"color": _INK, "width": 1}},
    "correction": {"symbol": "diamond", "size": 11, "color": _AMBER, "line": {"color": "white", "width": 1}},
}
_MAIN_PIXELS, _PANEL_PIXELS, _GAP_PIXELS, _MARGIN_PIXELS = 290, 85, 22, 66
_LONGEST_HINT = 90


class Line(NamedTuple):
    name: str
    points: Sequence[Point]


class Marks(NamedTuple):
    """`hints` say, by date, what happened."""

    name: str
    kind: str
    hints: Mapping[Any, str]


class Panel(NamedTuple):
    title: str
    line: Line
    number_format: str = ".2f"
    in_steps: bool = False
    # So that rounding alone is drawn as the flat line that it is.
    least_span: int = 0


def library() -> Path:
    """Found without importing plotly, of which only this file is used."""
    spec = find_spec("plotly")
    assert spec is not None and spec.origin is not None, "plotly is a dependency"
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def history(
    title: str,
    lines: Sequence[Line],
    marks: Iterable[Marks] = (),
    panels: Sequence[Panel] = (),
    number_format: str = ".2f",
) -> Figure:
    """Lines over time, marks on the first of them, and small panels below on the same axis of time."""
    traces = [_trace(line, stroke, "y", number_format) for line, stroke in zip(lines, _STROKES, strict=False)]
    # The first line is drawn last, and so lies on top where the two agree.
    traces.reverse()
    heights = dict(lines[0].points)
    traces += [_marks(found, heights) for found in marks if found.hints.keys() & heights.keys()]
    pixels = _MAIN_PIXELS + len(panels) * (_PANEL_PIXELS + _GAP_PIXELS)
    layout = _layout(pixels + _MARGIN_PIXELS)
    layout["showlegend"] = len(traces) > 1
    layout["yaxis"] = _axis(title, 1 - _MAIN_PIXELS / pixels, 1)
    for below, panel in enumerate(reversed(panels)):
        number, bottom = len(panels) + 1 - below, below * (_PANEL_PIXELS + _GAP_PIXELS) / pixels
        layout[f"yaxis{number}"] = _axis(panel.title, bottom, bottom + _PANEL_PIXELS / pixels) | {"nticks": 4}
        if panel.least_span:
            layout[f"yaxis{number}"]["autorangeoptions"] = {"include": [-panel.least_span / 2, panel.least_span / 2]}
        stroke = {"color": _GREY, "width": 1.3, "shape": "hv" if panel.in_steps else "linear"}
        traces.append(_trace(panel.line, stroke, f"y{number}", panel.number_format) | {"showlegend": False})
    layout["xaxis"]["anchor"] = f"y{len(panels) + 1}" if panels else "y"
    return {"data": traces, "layout": layout}


def sparkline(points: Sequence[Point]) -> Figure:
    hidden = {"visible": False, "fixedrange": True}
    layout = {"width": 180, "height": 34, "margin": dict.fromkeys("lrtb", 2), "xaxis": hidden, "yaxis": hidden}
    trace = _trace(Line("", points), {"color": _BLUE, "width": 1.2}, "y", ".2f")
    clear = dict.fromkeys(("paper_bgcolor", "plot_bgcolor"), "rgba(0,0,0,0)")
    return {"data": [trace], "layout": layout | clear, "static": True}


def _text(text: str) -> str:
    """plotly.js reads tags and links in any text that it shows."""
    return html.escape(text, quote=False)


def _trace(line: Line, stroke: Mapping[str, object], axis: str, number_format: str) -> dict[str, Any]:
    return {
        "name": _text(line.name),
        "x": [str(when) for when, _ in line.points],
        "y": [None if value is None else float(value) for _, value in line.points],
        "mode": "lines" if len(line.points) > 1 else "markers",
        "line": dict(stroke),
        "yaxis": axis,
        "yhoverformat": number_format,
    }


def _marks(marks: Marks, heights: Mapping[Any, Decimal | None]) -> dict[str, Any]:
    dates = [date for date in sorted(marks.hints) if date in heights]
    return _trace(Line(marks.name, [(date, heights[date]) for date in dates]), {}, "y", ".2f") | {
        "mode": "markers",
        "marker": _MARKERS[marks.kind],
        "text": [_text(shorten(marks.hints[date], _LONGEST_HINT, placeholder=" …")) for date in dates],
        "hovertemplate": "%{text}<extra></extra>",
    }


def _axis(title: str, bottom: float, top: float) -> dict[str, Any]:
    return {
        "title": {"text": _text(title), "font": {"size": 11}, "standoff": 8},
        "domain": [bottom, top],
        "gridcolor": _GRID,
        "zerolinecolor": _GRID,
        "automargin": True,
        "exponentformat": "B",
        "minexponent": 5,
    }


def _layout(height: int) -> dict[str, Any]:
    return {
        "height": height,
        "margin": {"l": 64, "r": 12, "t": 34, "b": 32},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": _INK},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hovermode": "x unified",
        "hoversubplots": "axis",
        "hoverdistance": 2,
        "xaxis": {"type": "date", "gridcolor": _GRID, "spikethickness": 1, "spikecolor": _GREY},
    }
