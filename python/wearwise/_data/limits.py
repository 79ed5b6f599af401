"""How large a table may be. Each limit is checked before the memory for it is taken."""

from wearwise._errors import LimitError

BYTES = 256 * 2**20
UNPACKED_BYTES = 512 * 2**20
ROWS = 5_000_000
COLUMNS = 16_384
CELLS = 20_000_000
# A workbook's reader builds these from nothing, so a tiny file could otherwise take gigabytes.
EMPTY_CELLS = 5_000_000
REPEATED_CHARACTERS = 200_000_000
MAGNITUDE = 1e100


def check_size(source: str, **sizes: int) -> None:
    """Refuse a table with too many of something, such as `bytes`, `rows` or `cells`."""
    limits = {
        "bytes": BYTES,
        "unpacked_bytes": UNPACKED_BYTES,
        "rows": ROWS,
        "columns": COLUMNS,
        "cells": CELLS,
        "repeated_characters": REPEATED_CHARACTERS,
    }
    for name, size in sizes.items():
        if size > limits[name]:
            raise LimitError(
                f"{source} has more than the limit of {limits[name]:,} {name.replace('_', ' ')}. "
                "Split it, or remove the rows and columns that are not needed."
            )
