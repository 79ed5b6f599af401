"""Reading and writing files without losing anything."""

import os
import shutil
import uuid
from pathlib import Path
from typing import TypeAlias

from wearwise._errors import InputError, LimitError, shown

PathLike: TypeAlias = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    """`path` as a Path, or an error if it is no file name."""
    if not isinstance(path, str | os.PathLike) or not Path(path).name or "\0" in str(path):
        raise InputError(f"path must be the name of a file, got {shown(path)}.")
    return Path(path)


def read_bytes(path: PathLike, *, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        with as_path(path).open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if len(content) > limit:
        raise LimitError(f"{path} is larger than the limit of {limit:,} bytes. Use a smaller file.")
    return content


def write_whole(path: PathLike, content: str | bytes) -> None:
    """Write a file in one step, so that a failure leaves any existing one as it was."""
    target = Path(os.path.realpath(as_path(path)))
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    data = content.encode() if isinstance(content, str) else content
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # a pipe or a device, which must not be replaced
            return
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Choose a file in a writable folder with room."
        ) from error


def spreadsheet_text(text: str) -> str:
    """A user's text as a CSV cell that no spreadsheet takes for a formula."""
    if text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r"):
        return "'" + text
    return text
