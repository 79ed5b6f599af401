"""The former names of modules that have moved.

A pickle names the module of each class that it holds. With these aliases, a study or a result that
an earlier release pickled still opens. When a class moves, add its old module here.
"""

import importlib
import sys
import types

_MOVED = {
    "_parts.actions": "_parts.policies",
    "_parts.tabulated": "_parts.policies",
    "_parts.triggers": "_parts.policies",
    "_planning.advice": "_advice.advice",
    "_search": "_optimize",
    "_search.optimum": "_optimize.optimum",
}


class _Alias(types.ModuleType):
    """A former module, which loads the present one only when a pickle asks for a class."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        present = _MOVED[self.__name__.removeprefix("wearwise.")]
        return getattr(importlib.import_module(f"wearwise.{present}"), name)


for _old in _MOVED:
    sys.modules[f"wearwise.{_old}"] = _Alias(f"wearwise.{_old}")
