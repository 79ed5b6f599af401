"""From a path or an open file to its content."""

import contextlib
import os
from typing import Any

from wearwise._data import limits
from wearwise._errors import InputError, LimitError
from wearwise._files import as_path


def is_open_file(source: object) -> bool:
    """Whether `source` is a file that the caller has opened."""
    return callable(getattr(source, "read", None))


def read_content(source: Any) -> tuple[str, str | bytes]:
    """A file's name and content. It is read in pieces, since a pipe does not tell its size."""
    name = "the file" if is_open_file(source) else as_path(source).name
    try:
        with contextlib.ExitStack() as stack:
            if is_open_file(source):
                file = source
            else:
                limits.check_size(name, bytes=os.stat(source).st_size)
                file = stack.enter_context(open(source, "rb"))
            pieces, size = [], 0
            while piece := file.read(2**20):
                pieces.append(piece)
                size += len(piece)
                limits.check_size(name, bytes=size)
    except (LimitError, MemoryError):
        raise
    except Exception as error:  # an open file may unpack or decode, and fail in its own way
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot read {name if is_open_file(source) else source}: {cause}. Check the path."
        ) from error
    return name, pieces[0][:0].join(pieces) if pieces else b""
