"""What all commands share: the application, common options, printing and errors.

A command is a function decorated with `@app.command()`. It prints with `show`, and reports a
problem by raising a WearwiseError.
"""

import contextlib
import io
import json
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, TypeAlias, get_type_hints

import typer

import wearwise
from wearwise._display import Section, plain
from wearwise._errors import InputError, WearwiseError, shown
from wearwise._progress import exit_without_waiting

app = typer.Typer(
    name="wearwise",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

StudyFile: TypeAlias = Annotated[
    Path, typer.Argument(metavar="STUDY", help="A study file, in TOML or JSON.")
]
Json: TypeAlias = Annotated[
    bool, typer.Option("--json", help="Print one JSON object instead of tables.")
]


def show(result: object, as_json: bool) -> None:
    """Print a result as tables, or as one JSON object."""
    print(json.dumps(plain(result), indent=2, allow_nan=False) if as_json else result)


def tell(text: str) -> None:
    """Print a remark on standard error, where it cannot spoil a result that is piped."""
    print(Section(notes=text.splitlines()).text(), file=sys.stderr)


def refuse_overwriting(option: str, output: Path | None, *inputs: Path | None) -> None:
    """Raise an error if the file that `option` would write is one that the command reads."""
    for source in inputs:
        if output and source and output.exists() and source.exists() and output.samefile(source):
            raise InputError(f"{option} {output} would overwrite an input. Choose another name.")


def refuse_clashes(outputs: dict[str, Path | None], *inputs: Path | None) -> None:
    """Refuse outputs, given by option, that would overwrite an input or each other."""
    taken: dict[Path, str] = {}
    for option, path in outputs.items():
        refuse_overwriting(option, path, *inputs)
        if path is not None and taken.setdefault(path.resolve(), option) != option:
            raise InputError(f"{taken[path.resolve()]} and {option} both name {path}. Change one.")


def check_output(option: str, file: Path | None, *suffixes: str) -> None:
    """Refuse a file name that cannot work before the work is done, not after."""
    if file is not None and file.suffix.lower() not in suffixes:
        raise InputError(f"{option} must end in {' or '.join(suffixes)}, got {shown(str(file))}.")
    if file is not None and not file.parent.is_dir():
        raise InputError(f"{option} {file}: the folder {file.parent} does not exist. Make it.")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"wearwise {wearwise.__version__} (vector path: {wearwise.vector_path()})")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_print_version,
            is_eager=True,
            help="Print the version and the vector path.",
        ),
    ] = False,
) -> None:
    """When to inspect, repair and replace equipment that wears out."""


def whole_number(text: str) -> int:
    """The whole number that a text such as 100000 or 1e5 stands for, or else ValueError."""
    try:
        return int(text)
    except ValueError:
        if not float(text).is_integer():
            raise
    return int(float(text))


def _without_exponents(arguments: Sequence[str]) -> list[str]:
    """The arguments, with a value such as 1e5 written out where its flag takes a whole number."""
    flags = {
        "--" + name.replace("_", "-")
        for command in app.registered_commands
        for name, kind in get_type_hints(command.callback).items()
        if kind in (int, int | None)
    }
    written = list(arguments)
    for place, argument in enumerate(arguments):
        flag, equals, value = argument.rpartition("=")
        if (flag if equals else place and arguments[place - 1]) in flags:
            with contextlib.suppress(ValueError):  # which the parser then reports
                written[place] = f"{flag}{equals}{whole_number(value)}"
    return written


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a narrow encoding must not lose a run
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}")
            arguments = _without_exponents(sys.argv[1:] if arguments is None else arguments)
            status = app(arguments, prog_name="wearwise", standalone_mode=False)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the exit flushes again
        return 1
    except (WearwiseError, OSError) as error:
        tell(f"Error: {error}")
        return 1
    except MemoryError:
        tell("Error: out of memory. Use a smaller problem.")
        return 1
    except (KeyboardInterrupt, typer.Abort):
        status = 130
    except Exception as error:
        # A usage error: its class is Click's or Typer's own, depending on Typer's version.
        if not hasattr(error, "format_message"):
            raise
        context, message = getattr(error, "ctx", None), error.format_message()
        if message.startswith("Usage:"):
            print(message)
        else:
            tell(f"Error: {message}\nSee: {context.command_path if context else 'wearwise'} --help")
        return 2
    if status == 130:
        exit_without_waiting(status)
    return status if isinstance(status, int) else 0
