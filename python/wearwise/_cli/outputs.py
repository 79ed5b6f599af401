"""The files that commands write: the check before any work, and the options --csv and --excel."""

import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, NamedTuple, TypeAlias

import typer

from wearwise._errors import InputError, shown
from wearwise._exports import Sheet
from wearwise._extras import require

STUDY = (".toml", ".json")
# The package that writes each kind of file, and the extra that brings it.
_WRITERS = {
    ".xlsx": ("xlsxwriter", "excel"),
    ".ics": ("icalendar", "calendar"),
    ".png": ("matplotlib", "report"),
}

Csv: TypeAlias = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also write every column to a CSV file.")
]
Excel: TypeAlias = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Also write them for Excel: a workbook (.xlsx), or .csv."),
]


class Output(NamedTuple):
    """A file that an option may name, and the endings that it can have; by default any."""

    option: str
    path: Path | None
    suffixes: tuple[str, ...] = ()


def check_outputs(inputs: Sequence[Path | None], *outputs: Output) -> None:
    """Refuse, before any work, files that cannot be written or would overwrite others."""
    taken: dict[str, str] = {}
    for option, path, suffixes in outputs:
        if path is None:
            continue
        if path.exists() and any(each and each.exists() and path.samefile(each) for each in inputs):
            raise InputError(f"{option} {path} would overwrite an input. Choose another name.")
        if (first := taken.setdefault(os.path.realpath(path), option)) != option:
            raise InputError(f"{first} and {option} both name {path}. Change one.")
        suffix = path.suffix.lower()
        if suffixes and suffix not in suffixes:
            raise InputError(
                f"{option} must end in {' or '.join(suffixes)}, got {shown(str(path))}."
            )
        if path.is_dir():
            raise InputError(f"{option} {path} is a folder. Name a file in it.")
        if path.is_file() or not path.exists():  # a pipe or a device needs no folder
            check_folder(option, Path(os.path.realpath(path)).parent)
        if suffixes and suffix in _WRITERS:
            package, extra = _WRITERS[suffix]
            require(package, extra=extra, purpose=option)


def check_folder(option: str, folder: Path) -> None:
    """Refuse a folder in which no file can be made."""
    if not folder.exists():
        raise InputError(f"{option}: the folder {folder} does not exist. Make it.")
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"{option} cannot write in {folder}: {error.strerror}. Give a writable folder."
        ) from error


def table_outputs(csv: Path | None, excel: Path | None) -> tuple[Output, Output]:
    """The files of --csv and --excel."""
    if csv is not None and csv.suffix.lower() == ".xlsx":
        raise InputError(f"--csv {csv} would be no workbook. Write one with --excel.")
    return Output("--csv", csv), Output("--excel", excel, (".xlsx", ".csv"))


def write_files(result: Sheet, csv: Path | None, excel: Path | None) -> None:
    """Write the files that were asked for."""
    if csv is not None:
        result.to_csv(csv)
    if excel is not None and excel.suffix.lower() == ".csv":
        result.to_csv(excel, bom=True)
    elif excel is not None:
        result.to_excel(excel)
