"""Errors of the libraries that read workbooks and hold data frames."""

import contextlib
from collections.abc import Iterator

from wearwise._errors import InputError, WearwiseError, shown


@contextlib.contextmanager
def as_input_error(problem: str, remedy: str) -> Iterator[None]:
    """Turn any other library's error into ours, with its text between `problem` and `remedy`."""
    try:
        yield
    except (WearwiseError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in a library that is written in Rust is no Exception
        raise InputError(f"{problem}: {shown(str(error))}. {remedy}") from error
