"""The report's line charts, each as an SVG picture in a data URL."""

import base64
import contextlib
import io
import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from wearwise._extras import require
from wearwise._report.slices import Slice
from wearwise._report.wear import Band, Traces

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
WIDE, NARROW = (8.4, 4.2), (3.9, 3.9)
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
        axes.figure.legend(loc="outside upper center", ncols=2 if size == NARROW else 5)
        return _data_url(axes)


def slice_chart(cut: Slice, labels: tuple[str, str]) -> str:
    """The cost rate against one number of the policy, with the plan's choice and its leeway."""
    with _axes(_SLICE) as axes:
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
        axes.set(xlabel=_label(labels[0]), ylabel=_label(labels[1]))
        return _data_url(axes)
