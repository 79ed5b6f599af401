"""The command that recomputes the papers."""

import functools
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from wearwise._cli.frame import Json, app, show, tell
from wearwise._cli.outputs import check_folder
from wearwise._errors import InputError
from wearwise._progress import progress_bar

T = TypeVar("T")


@app.command("papers")
def papers_command(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="One paper, such as hao_2020 or hao. Default: all."),
    ] = None,
    plots: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also draw figures, as PNG files in DIR.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace figures that are already in DIR.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Recompute published tables and optima, and say why any figure differs."""
    from wearwise.papers._registry import NAMES, Paper, contents, full_name

    names = NAMES if name is None else (full_name(name),)
    pictures = {} if plots is None else _pictures(names, plots, overwrite)
    found = []
    # The bar is closed before each paper is printed, so that neither draws over the other.
    for each in names:
        citation, tables = contents(each)
        found.append(Paper(each, citation, tuple(_in_turn(each, tables))))
        if not as_json:
            print(found[-1], end="\n\n", flush=True)
    _in_turn("Drawing", list(pictures.values()))
    if as_json:
        show({"papers": found, "plots": list(map(str, pictures))}, as_json)
    elif pictures:
        tell(f"Wrote {len(pictures)} figures to {plots}.")


def _in_turn(label: str, steps: Sequence[Callable[[], T]]) -> list[T]:
    results = []
    with progress_bar(label, len(steps)) as progress:
        for step in steps:
            results.append(step())
            progress(len(results))
    return results


def _pictures(
    names: Sequence[str], folder: Path, overwrite: bool
) -> dict[Path, Callable[[], None]]:
    """The files to write, each with the function that does it. Any refusal comes now, not later."""
    from wearwise.plots._axes import matplotlib, save_png
    from wearwise.plots._gallery import pictures

    matplotlib("figure")
    files = {
        folder / f"{name}-{kind}.png": draw
        for name in names
        for kind, draw in pictures(name).items()
    }
    if not overwrite and (taken := next(filter(os.path.lexists, files), None)):
        raise InputError(
            f"--plots would replace {taken}. Choose another folder, or add --overwrite."
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"--plots cannot make {folder}: {error.strerror}. Give a writable folder."
        ) from error
    check_folder("--plots", folder)
    return {path: functools.partial(save_png, draw, path) for path, draw in files.items()}
