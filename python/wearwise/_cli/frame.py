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
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeAlias, get_type_hints

import typer

import wearwise
from wearwise._display import Section, plain
from wearwise._errors import WearwiseError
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
    with contextlib.suppress(BrokenPipeError):  # the files are still wanted if the reader has left
        print(json.dumps(plain(result), indent=2, allow_nan=False) if as_json else result)


def tell(text: str) -> None:
    """Print a remark on standard error, where it cannot spoil a result that is piped."""
    with contextlib.suppress(BrokenPipeError):
        print(Section(notes=text.splitlines()).text(), file=sys.stderr)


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


def number_or_text(text: str | float, number: Callable[[Any], float] = float) -> Any:
    """An option's value as a number if it is one, and otherwise as it is."""
    try:
        return number(text)
    except ValueError:
        return text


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
