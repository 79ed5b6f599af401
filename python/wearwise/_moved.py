"""The former names of modules that have moved.

A pickle names the module of each class that it holds. With these aliases, a study or a result that
an earlier release pickled still opens. When a class moves, add its old module here.
"""

import importlib
import sys

_MOVED = {
    "_parts.actions": "_parts.policies",
    "_parts.tabulated": "_parts.policies",
    "_parts.triggers": "_parts.policies",
    "_planning.advice": "_advice.advice",
    "_search": "_optimize",
    "_search.optimum": "_optimize.optimum",
}

for _old, _new in _MOVED.items():
    sys.modules[f"wearwise.{_old}"] = importlib.import_module(f"wearwise.{_new}")
