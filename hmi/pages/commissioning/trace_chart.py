"""A trace as ECharts options: a lane for each name, on one time axis that zooms."""

from collections.abc import Sequence
from typing import Any

_HEIGHTS = {"digital": 26, "text": 26, "number": 74}
_TOP, _GAP, _BOTTOM, _LEFT, _RIGHT = 74, 12, 34, 190, 24
_INK, _TRIGGER, _CURSOR = "#27527a", "#c4161c", "#1d2329"

Row = Sequence[Any]


def height_of(columns: Sequence[dict[str, str]]) -> int:
    return _TOP + _BOTTOM + sum(_HEIGHTS[column["kind"]] + _GAP for column in columns)


def options_of(columns: Sequence[dict[str, str]], rows: Sequence[Row]) -> dict[str, Any]:
    lanes, top = list(range(len(columns))), _TOP
    zoom = {"xAxisIndex": lanes, "filterMode": "none"}
    slider = {"type": "slider", "top": 4, "height": 28, "left": _LEFT, "right": _RIGHT, "showDataShadow": False}
    options: dict[str, Any] = {key: [] for key in ("title", "grid", "xAxis", "yAxis", "series")}
    for n, column in enumerate(columns):
        height, kind = _HEIGHTS[column["kind"]], column["kind"]
        title = f"{column['name']} ({column['unit']})" if column["unit"] else column["name"]
        style = {"fontSize": 13, "width": _LEFT - 50, "overflow": "truncate"}
        options["title"].append({"text": title, "top": top + height / 2 - 12, "left": 0, "textStyle": style})
        options["grid"].append(
            {"top": top, "height": height, "left": _LEFT, "right": _RIGHT, "outerBoundsMode": "none"}
        )
        labels = {"show": n in (0, lanes[-1]), "hideOverlap": True, "showMinLabel": False, "showMaxLabel": False}
        time_axis = {
            "min": rows[0][0],
            "max": rows[-1][0],
            "axisLabel": labels,
            "axisLine": {"show": False, "onZero": False},
        }
        options["xAxis"].append({"gridIndex": n, "type": "value", "axisTick": {"show": False}, **time_axis})
        options["xAxis"][-1]["position"] = "bottom" if n else "top"
        scale = {"scale": True, "splitNumber": 2} if kind == "number" else {"min": 0, "max": 1.1, "show": False}
        options["yAxis"].append({"gridIndex": n, "axisLine": {"show": False}, "axisTick": {"show": False}, **scale})
        options["series"].append({"xAxisIndex": n, "yAxisIndex": n, "color": _INK, **_series(kind, _changes(rows, n))})
        top += height + _GAP
    return options | {"animation": False, "dataZoom": [zoom | {"type": "inside"}, zoom | slider]}


def marks_of(lanes: int, rows: Sequence[Row], cursors: dict[str, float], lost: str) -> dict[str, Any]:
    """The trigger, the gaps and the cursors, as options to be merged with the rest."""
    marks = [(0.0, "", _TRIGGER), *((row[0], lost, _TRIGGER) for row in rows if len(row) == 1)]
    marks += [(at, name, _CURSOR) for name, at in cursors.items()]

    def lines(is_named: bool) -> dict[str, Any]:
        data = [
            {
                "xAxis": at,
                "name": name,
                "lineStyle": {"color": colour, "type": "solid" if name in cursors else "dashed"},
            }
            for at, name, colour in marks
        ]
        label = {"show": is_named, "formatter": "{b}", "distance": 20, "fontWeight": "bold"}
        return {"markLine": {"silent": True, "symbol": "none", "precision": 4, "label": label, "data": data}}

    return {"series": [lines(is_named=n == 0) for n in range(lanes)]}


def _changes(rows: Sequence[Row], lane: int) -> list[tuple[float, Any]]:
    """With the last sample before each gap, so that the line reaches it."""
    points: list[tuple[float, Any]] = []
    for n, row in enumerate(rows):
        value = row[lane + 1] if len(row) > 1 else None
        if points and value is None and points[-1][1] is not None:
            points.append((rows[n - 1][0], points[-1][1]))
        if not points or value != points[-1][1] or n == len(rows) - 1:
            points.append((row[0], value))
    return points


def _series(kind: str, points: list[tuple[float, Any]]) -> dict[str, Any]:
    if kind == "text":
        label = {"show": True, "position": [2, -13], "formatter": "{b}", "fontSize": 11}
        data = [{"value": [at, 0.2], "name": value or ""} for at, value in points[: max(len(points) - 1, 1)]]
        shape = {"symbol": "rect", "symbolSize": [1.5, 10], "labelLayout": {"hideOverlap": True}}
        return {"type": "scatter", "data": data, "label": label, **shape}
    line = {"type": "line", "step": "end", "showSymbol": False, "lineStyle": {"width": 1.5}, "data": points}
    return line | ({"areaStyle": {"opacity": 0.18}} if kind == "digital" else {})
