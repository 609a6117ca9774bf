"""The workbench's plots, drawn with Altair. Streamlit's theme makes them follow light and dark."""

import altair as alt
import numpy as np
import pandas as pd
import streamlit as st

from ..workbench import Plot, palette
from .text import say

_DAY = "%a %d %b"
_TIMES = {"seconds": "%H:%M:%S", "minutes": "%H:%M", "hours": "%H:%M", "date": _DAY, "week": _DAY, "month": "%d %b"}


def _chart(rows: pd.DataFrame) -> alt.Chart:
    """The plant's wall clock is passed off as UTC, so that the browser's own zone cannot shift it."""
    times = {name: rows[name].to_numpy("M8[ms]").astype(np.int64) for name in ("start", "finish") if name in rows}
    return alt.Chart(rows.assign(**times).reset_index(drop=True))


def _start() -> alt.X:
    return alt.X(
        "start:T",
        title=None,
        scale=alt.Scale(type="utc"),
        axis=alt.Axis(format=_TIMES, tickCount=8, labelSeparation=12),
    )


def _kinds(plot: Plot, columns: int = 0) -> alt.Color:
    """With long names, one column keeps the legend on a phone's screen."""
    scale = alt.Scale(domain=list(plot.colours), range=list(plot.colours.values()))
    legend = alt.Legend(orient="top", labelLimit=320, columns=columns)
    return alt.Color("kind:N", title=None, sort=None, scale=scale, legend=legend)


def draw(chart: alt.Chart | alt.LayerChart | alt.FacetChart, name: str) -> None:
    """`name` is for those who hear the page."""
    st.altair_chart(chart, alt=name)


def stop(found: tuple[str, Plot] | None) -> None:
    if found:
        say(found[0], "lead")
        draw(timeline(found[1]), "Each machine's states around this stop")
        say(found[1].note, "note")


def frontier(plot: Plot) -> alt.LayerChart | alt.FacetChart:
    x, y = alt.X("cost:Q", title=plot.x), alt.Y("gain:Q", title=plot.y)
    tips = [alt.Tooltip("cost:Q", title="Cost", format=",.0f"), alt.Tooltip("gain:Q", title=plot.y, format=",.2f")]
    line = _chart(plot.rows).mark_line(color=palette.PLAIN, point=alt.OverlayMarkDef(color=palette.PLAIN))
    layers, plan = [line.encode(x, y, tooltip=tips)], _chart(plot.marks)
    if len(plot.marks):
        layers += [
            plan.mark_rule(color=palette.BOTTLENECK, size=2).encode(x, alt.Y("low:Q", title=plot.y), alt.Y2("high")),
            plan.mark_circle(color=palette.BOTTLENECK, size=220, opacity=1).encode(x, y, tooltip=tips),
        ]
    return alt.layer(*layers, title=plot.title, height=300)


def repair_times(plot: Plot) -> alt.Chart:
    x, y = alt.X("low:Q", title=plot.x, bin="binned"), alt.Y("count:Q", title=plot.y, stack=None)
    chart = _chart(plot.rows).mark_bar(opacity=0.6).encode(x, alt.X2("high"), y, _kinds(plot))
    return chart.properties(title=plot.title, height=300)


def repair_trend(plot: Plot) -> alt.LayerChart | alt.FacetChart:
    base = _chart(plot.rows).encode(_start())
    return alt.layer(
        base.mark_circle(color=palette.PLAIN).encode(alt.Y("repair:Q", title=plot.y)),
        base.mark_line(color=palette.BOTTLENECK).encode(alt.Y("mean:Q", title=plot.y)),
        title=plot.title,
        height=300,
    )


def over_time(plot: Plot) -> alt.Chart:
    x = alt.X("period:N", title=None, sort=None, axis=alt.Axis(labelAngle=-35, labelOverlap=True))
    tips = [*_tips(period=plot.x, bottleneck="Bottleneck"), alt.Tooltip("value:Q", title=plot.y, format=",.1f")]
    chart = _chart(plot.rows).mark_bar().encode(x, alt.Y("value:Q", title=plot.y), _kinds(plot, 1), tooltip=tips)
    chart = chart.encode(opacity=alt.condition("datum.is_marked", alt.value(1), alt.value(0.45)))
    return chart.properties(height=300 + 22 * len(plot.colours))


def timeline(plot: Plot) -> alt.Chart:
    machines, axis = list(plot.marks["machine"]), alt.Axis(labelOverlap=False, labelLimit=240)
    y = alt.Y("machine:N", title=None, sort=None, scale=alt.Scale(domain=machines), axis=axis)
    tips = _tips(machine="Machine", kind="State", reason="Reason")
    tips.append(alt.Tooltip("minutes:Q", title="Minutes", format=",.1f"))
    chart = _chart(plot.rows).mark_bar(clip=True).encode(_start(), alt.X2("finish"), y, _kinds(plot), tooltip=tips)
    if "is_marked" in plot.rows:
        chart = chart.encode(opacity=alt.condition("datum.is_marked", alt.value(1), alt.value(0.2)))
    return chart.interactive("zoom", bind_y=False).properties(
        height=120 + len(machines) * (28 if len(machines) < 12 else 20),
        usermeta={"embedOptions": {"renderer": "canvas"}},
    )


def _tips(**titles: str) -> list[alt.Tooltip]:
    return [alt.Tooltip(f"{field}:N", title=title) for field, title in titles.items()]
