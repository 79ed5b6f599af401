"""Imports of optional packages."""

import importlib
from types import ModuleType

from wearwise._errors import MissingExtraError


def require(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or say which extra brings it. `purpose` opens the sentence."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module.partition('.')[0]}, which is not installed. "
            f'Run: pip install "wearwise[{extra}]" (in a checkout: pip install ".[{extra}]")'
        ) from error
