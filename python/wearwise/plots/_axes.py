"""What the plots share: their axes, colours and checks."""

from __future__ import annotations

import io
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, TypeVar

from wearwise._errors import InputError, shown
from wearwise._extras import require
from wearwise._files import write_whole

if TYPE_CHECKING:
    from collections.abc import Callable

    from matplotlib.axes import Axes

T = TypeVar("T")

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, GREEN, ORANGE, RED, PURPLE = "#0072b2", "#009e73", "#e69f00", "#d55e00", "#cc79a7"
GREY = "#555555"
_INCHES = (7.5, 4.5)


def matplotlib(module: str) -> ModuleType:
    """A module of Matplotlib, or an error that gives the install command."""
    return require(f"matplotlib.{module}", extra="report", purpose="Plotting")


def axes(ax: Axes | None) -> Axes:
    """`ax`, or those of a new figure. Call it after the checks, so an error leaves no figure."""
    if ax is None:
        ax = matplotlib("pyplot").subplots(figsize=_INCHES, layout="constrained")[1]
    return expect("ax", ax, matplotlib("axes").Axes, "one of the axes of pyplot.subplots()")  # type: ignore[no-any-return]


def expect(name: str, value: object, kind: type[T], wanted: str) -> T:
    """`value` if it is of that `kind`, or else an error that says what is `wanted`."""
    if not isinstance(value, kind):
        got = shown(value) if isinstance(value, str | float | int) else type(value).__name__
        raise InputError(f"{name} must be {wanted}, got {got}.")
    return value


def legend_below(ax: Axes, columns: int) -> None:
    """A legend under the axes, where it hides nothing."""
    shift = matplotlib("transforms").ScaledTranslation(0, -0.5, ax.figure.dpi_scale_trans)
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + shift,
        ncols=columns,
        frameon=False,
        fontsize="small",
    )


def save_png(draw: Callable[[Axes], object], path: Path) -> None:
    """Draw a picture and write it whole, with no window and whatever the user's style."""
    picture = io.BytesIO()
    with matplotlib("style").context("default"):
        figure = matplotlib("figure").Figure(figsize=_INCHES, layout="constrained")
        draw(figure.subplots())
        figure.savefig(picture, format="png", dpi=130)
    write_whole(path, picture.getvalue())
