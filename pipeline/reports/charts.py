"""Charts, drawn by Vega-Lite as SVG, so that a page needs no script to show them.

Floats only place the marks: every figure that is printed arrives here as text.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

import polars as pl
import vl_convert

from pipeline.periods import PACIFIC, PACIFIC_NAME, Month, Period, hour_number, period_of
from pipeline.reports.listing import Figure

_BLUE, _ORANGE, _RED, _SHADE, _INK = "#1f4e79", "#d9730d", "#b3261e", "#e4ebf3", "#39434d"
_CONFIG = {
    "font": "Libertinus Serif, sans-serif",
    "view": {"stroke": None},
    "aria": False,
    "axis": {"labelColor": _INK, "titleColor": _INK, "labelFontSize": 12, "titleFontSize": 12}
    | {"titleFontWeight": "normal", "domainColor": "#aab3bc", "tickColor": "#aab3bc"}
    | {"gridColor": "#c9d1d9", "gridOpacity": 0.5},
    "legend": {"orient": "top", "title": None, "labelFontSize": 12, "labelColor": _INK}
    | {"offset": 6, "columnPadding": 18, "symbolType": "square", "symbolOpacity": 1},
    "text": {"color": _INK, "fontSize": 13},
}
_BAR_WIDTH = 380


def load_chart(month: Month, hours: pl.DataFrame, peaks: Sequence[datetime]) -> str:
    """`hours` has `hour`, `kw` and `estimated`. `peaks` are the hours to mark."""
    start = pl.from_epoch(pl.col("hour").cast(pl.Int64) * 3600).dt.convert_time_zone(PACIFIC_NAME)
    estimated, kw = pl.col("estimated"), pl.col("kw").cast(pl.Float64)
    beside_estimate = estimated | estimated.shift(1) | estimated.shift(-1)
    points = hours.select(
        "hour",
        day=start.dt.day() + (start.dt.hour() + 0.5) / 24,
        kw=kw,
        measured=pl.when(~estimated).then(kw),
        # From the reading before to the one after, so that even a lone estimate is a line.
        estimate=pl.when(beside_estimate).then(kw),
    )
    marked = points.filter(pl.col("hour").is_in([hour_number(peak) for peak in peaks]))
    days = sorted(
        {h.astimezone(PACIFIC).day for h in month.hour_starts() if period_of(h) is Period.HLH}
    )
    last_day = (month.stop - month.start).days + (month.total_hours % 24 == 23)
    colors = {"Heavy Load Hours": _SHADE, "Measured": _BLUE, "Estimated": _ORANGE, "Peak": _RED}
    if not hours["estimated"].any():
        del colors["Estimated"]

    def layer(name: str, mark: Mapping[str, Any], **encoding: Any) -> dict[str, Any]:
        scale = {"domain": list(colors), "range": list(colors.values())}
        return {"mark": mark, "encoding": {"color": {"datum": name, "scale": scale}, **encoding}}

    def y(field: str) -> dict[str, Any]:
        scale = {"zero": False, "padding": 8, "nice": False}
        axis = {"title": "kW", "tickCount": 5, "format": ",~f"}
        return {"field": field, "type": "quantitative", "axis": axis, "scale": scale}

    line = {"type": "line", "strokeWidth": 1.1, "strokeJoin": "round"}
    layers = [
        layer("Heavy Load Hours", {"type": "rect"}, x2={"field": "stop"})
        | {"data": {"values": [{"day": day + 6 / 24, "stop": day + 22 / 24} for day in days]}},
        layer("Measured", line, y=y("measured")),
        layer("Peak", {"type": "circle", "size": 70, "opacity": 1}, y=y("kw"))
        | {"data": {"values": marked.to_dicts()}},
    ]
    if "Estimated" in colors:
        layers.insert(2, layer("Estimated", line | {"strokeWidth": 2.4}, y=y("estimate")))
    x_axis = {"title": month.name, "values": list(range(1, last_day + 1)), "grid": False}
    x = {
        "field": "day",
        "type": "quantitative",
        "scale": {"domain": [1, last_day + 1], "nice": False, "zero": False},
        "axis": x_axis | {"labelAlign": "center", "labelOffset": 11, "labelFlush": False},
    }
    chart = {"data": {"values": points.to_dicts()}, "encoding": {"x": x}, "layer": layers}
    return _svg(chart | {"width": 700, "height": 190})


def bar_chart(bars: Sequence[tuple[str, Decimal]]) -> str:
    """Dollars, one bar each in the order given, under its label so that it fits a phone."""
    values = [
        {"row": row, "label": label, "usd": float(usd), "text": str(Figure(usd, 0, is_usd=True))}
        for row, (label, usd) in enumerate(bars)
    ]
    text = {"type": "text", "dy": -9}
    layers = [
        {
            "mark": {"type": "bar", "size": 10, "yOffset": 6},
            "encoding": {
                "x": {
                    "field": "usd",
                    "type": "quantitative",
                    "axis": None,
                    "scale": {"nice": False},
                },
                "color": {"condition": {"test": "datum.usd < 0", "value": _ORANGE}, "value": _BLUE},
            },
        },
        {
            "mark": text | {"align": "left", "x": 0, "limit": _BAR_WIDTH - 100},
            "encoding": {"text": {"field": "label"}},
        },
        {
            "mark": text | {"align": "right", "x": _BAR_WIDTH},
            "encoding": {"text": {"field": "text"}},
        },
    ]
    y = {"field": "row", "type": "ordinal", "axis": None}
    chart = {"data": {"values": values}, "encoding": {"y": y}, "layer": layers}
    return _svg(chart | {"width": _BAR_WIDTH, "height": {"step": 44}})


def _svg(chart: Mapping[str, Any]) -> str:
    spec = {**chart, "config": _CONFIG, "background": None}
    return vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
