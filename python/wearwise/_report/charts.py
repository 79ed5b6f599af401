"""The report's charts, each as an SVG picture in a data URL."""

import base64
import contextlib
import dataclasses
import io
import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from wearwise._arrays import Floats
from wearwise._extras import require
from wearwise._forecast import Forecast
from wearwise._report.slices import Slice
from wearwise._report.wear import Band, Fan, Traces

_INK, _BLUE, _GREEN, _AMBER, _RED = "#46525e", "#1c64a8", "#2c7d55", "#a86400", "#b3261e"
_STYLE = {
    "axes.edgecolor": _INK,
    "axes.formatter.limits": (-5, 7),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.sans-serif": ["Helvetica", "Arial", "DejaVu Sans"],
    "grid.color": "#e8ebee",
    "legend.frameon": False,
    "svg.fonttype": "none",  # the browser draws the text, in any script
    "svg.hashsalt": "wearwise",
    "text.parse_math": False,  # a heading may hold dollar signs
}
_NARROW = (3.9, 3.7)
SIZES = {"wide": (8.4, 3.6), "narrow": _NARROW}
"""Of a chart that spans the page, in inches: for a desk or paper, and for a phone."""
_SLICE = (3.9, 2.8)
_MOST_DOTS = 1_500


@contextlib.contextmanager
def _axes(size: tuple[float, float]) -> Iterator[Any]:
    """Axes in our own style, which leave the user's Matplotlib settings and windows alone."""
    style, figures = (
        require(f"matplotlib.{name}", extra="report", purpose="The report")
        for name in ("style", "figure")
    )
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield figures.Figure(figsize=size, layout="constrained").subplots()


def _label(text: str) -> str:
    """A user's words as XML can hold them and an axis has room for."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= 40 else text[:39] + "…"


def _data_url(axes: Any) -> str:
    picture = io.BytesIO()
    axes.figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()


def wear_chart(
    traces: Traces,
    band: Band,
    limits: Mapping[str, float],
    labels: tuple[str, str],
    size: tuple[float, float],
) -> str:
    """The readings over the model's band, with a line at each of `limits`, failure first."""
    with _axes(size) as axes:
        dot = "o" if traces.shown <= _MOST_DOTS else ""
        for points, colour, name in (
            (traces.unrepaired, _INK, "readings"),
            (traces.repaired, _GREEN, "after a repair"),
        ):
            if len(points) > 1:
                axes.plot(*points.T, color=colour, lw=0.7, alpha=0.6, marker=dot, ms=2, label=name)
        for (name, level), colour, dashes in zip(
            limits.items(), (_RED, _AMBER, _GREEN), ("-", "--", ":"), strict=False
        ):
            axes.axhline(level, color=colour, ls=dashes, label=name)
        axes.plot(band.age[:1], band.mean[:1])  # keeps the new level in view
        axes.set_ylim(axes.get_ylim())  # the band may run on far past the failure level
        axes.plot(band.age, band.mean, color=_BLUE, lw=2, label="fitted mean")
        axes.fill_between(
            band.age, band.low, band.high, color=_BLUE, alpha=0.15, lw=0, label="90 % band"
        )
        axes.set(xlabel=_label(labels[0]), ylabel=_label(labels[1]), xlim=(0, band.age[-1] * 1.02))
        axes.locator_params(axis="x", nbins=round(size[0]))
        axes.figure.legend(loc="outside upper center", ncols=2 if size == _NARROW else 5)
        return _data_url(axes)


def _in_thousands(axis: Any) -> None:
    axis.set_major_formatter(lambda value, _: f"{value:,.10g}")


def budget_chart(budget: Forecast, long_run: Floats, label: str, size: tuple[float, float]) -> str:
    """Each period's mean cost with its band, beside what it would cost at the long-run rate."""
    with _axes(size) as axes:
        places = np.arange(len(budget))
        axes.bar(places, budget.cost, 0.7, color=_BLUE, alpha=0.55, label="expected")
        axes.vlines(
            places, budget.cost_05, budget.cost_95, color=_INK, lw=1.6, label="likely range"
        )
        edges = np.arange(len(budget) + 1) - 0.5
        axes.stairs(long_run, edges, baseline=None, color=_AMBER, ls="--", label="long-run average")
        every = math.ceil(len(budget) / (1.4 * size[0]))
        names = [name.replace(" ", "\n", 1).replace(" (", "\n(") for name in budget.periods]
        axes.set_xticks(places[::every], names[::every], fontsize=9)
        axes.set(ylabel=_label(label), ylim=(0, None), axisbelow=True)
        axes.grid(axis="x", visible=False)
        _in_thousands(axes.yaxis)
        axes.figure.legend(loc="outside upper center", ncols=2 if size == _NARROW else 3)
        return _data_url(axes)


def history_chart(fan: Fan, factor: float, labels: tuple[str, str]) -> str:
    """One unit's readings and its fan. Ages are multiplied by `factor`."""
    with _axes(_SLICE) as axes:
        ages, (lowest, low, median, high, highest) = factor * fan.ages, fan.points
        axes.plot(factor * fan.readings[:, 0], fan.readings[:, 1], "o-", color=_INK, lw=0.8, ms=3)
        for ends in ((lowest, highest), (low, high)):
            axes.fill_between(ages, *ends, color=_BLUE, alpha=0.18, lw=0)
        axes.plot(ages, median, color=_BLUE)
        axes.axhline(fan.failure_level, color=_RED)
        if fan.due <= fan.ages[-1]:
            axes.axvline(factor * fan.due, color=_AMBER, ls="--", lw=1)
        margin = 0.12 * (fan.failure_level - fan.new_level)
        shown = [fan.new_level - margin / 3, fan.failure_level + margin, *fan.readings[:, 1]]
        axes.set(xlabel=_label(labels[0]), ylabel=_label(labels[1]), ylim=(min(shown), max(shown)))
        axes.set_xlim(0, ages[-1])
        axes.locator_params(axis="x", nbins=5)
        return _data_url(axes)


def slice_chart(cut: Slice, factor: float, labels: tuple[str, str]) -> str:
    """The cost against one number of the policy, with the plan's choice and its leeway.

    Cost rates are multiplied by `factor`.
    """
    cut = dataclasses.replace(cut, cost_rates=factor * cut.cost_rates, optimum=factor * cut.optimum)
    with _axes(_SLICE) as axes:
        _in_thousands(axes.yaxis)
        axes.plot(cut.values, cut.cost_rates, color=_BLUE, lw=1.8)
        if leeway := cut.leeway():
            axes.axvspan(*leeway, color=_GREEN, alpha=0.13, lw=0)
        axes.axhline(cut.optimum, color=_AMBER, ls="--", lw=0.8)
        if math.isfinite(cut.chosen):
            axes.plot(cut.chosen, cut.optimum, "o", color=_AMBER, clip_on=False)
        if np.nanmax(cut.cost_rates, initial=0) > 2 * cut.optimum > 0:
            axes.set_ylim(0.95 * cut.optimum, 2 * cut.optimum)
        if cut.kind == "risk":
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter(lambda risk, _: f"{100 * risk:g} %")
            axes.tick_params(axis="x", which="minor", labelbottom=False)
        else:
            axes.locator_params(axis="x", nbins=4)
        if cut.kind == "share":
            axes.xaxis.set_major_formatter(lambda part, _: f"{100 * part:g} %")
        axes.set(xlabel=_label(labels[0]), ylabel=_label(labels[1]))
        return _data_url(axes)
